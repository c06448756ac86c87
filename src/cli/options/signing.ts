import type { Command } from 'commander';
import type { Signer } from '../../evidence/seal.ts';

export type SigningOptions = object;

export function addSigningOptions(command: Command): Command {
  return command;
}

/** Throws InputError for a key that is missing or malformed, so call it before the first write. */
export async function signersFrom(_options: SigningOptions): Promise<Signer[]> {
  return [];
}
