import { join } from 'node:path';
import { loadOrCreateKey } from './key-files.ts';
import type { KeySigner } from './signers.ts';

/** The key of a RACKWIPE volume, made at first use. It is outside reports/, which gets handed to auditors. */
export function loadStationSigner(volumeRoot: string): Promise<KeySigner> {
  return loadOrCreateKey(join(volumeRoot, 'keys', 'station.key'));
}
