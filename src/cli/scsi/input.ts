// Where the bytes to decode come from: a drive or a file.

import { InputError } from '../../common/errors.ts';
import { log } from '../../common/log.ts';
import { MIB } from '../../common/units.ts';
import { withScsiQuestions } from '../../disks/scsi-device.ts';
import { readStart } from '../../linux/file-start.ts';
import { decodeUserText } from '../../policy/user-files/decode.ts';
import type { ScsiCommand, ScsiPort } from '../../protocol/ports.ts';
import { commandName, commandOf } from '../../protocol/scsi/command-names.ts';
import { exchange } from '../../protocol/scsi/exchange.ts';
import { type HexStyle, parseHex, spacedHex } from '../../protocol/scsi/hex-text.ts';
import { describeOutcome } from '../../protocol/scsi/outcome.ts';
import type { ReplyOptions } from './options.ts';

const MAX_FILE_BYTES = MIB;

export async function readBytes(path: string, style: HexStyle | 'binary'): Promise<Uint8Array> {
  const content = await readStart(path, MAX_FILE_BYTES + 1);
  if (content.length > MAX_FILE_BYTES) throw new InputError(`${path} is larger than the limit of 1 MiB`);
  const bytes = style === 'binary' ? content : parseHex(decodeUserText(content, path), path, style);
  if (bytes.length === 0) throw new InputError(`${path} holds no bytes`);
  return bytes;
}

export interface Source {
  /** Null for a file, which gives the same reply to every command. */
  port: ScsiPort | null;
  /** Rejects unless the command succeeds with at least `minBytes`. */
  ask(command: ScsiCommand, minBytes: number): Promise<Uint8Array>;
  /** The error for a reply that makes no sense. */
  malformed(fault: string): Error;
}

function source(
  port: ScsiPort | null,
  reply: (command: ScsiCommand) => Promise<Uint8Array>,
  malformed: Source['malformed'],
): Source {
  return {
    port,
    malformed,
    async ask(command, minBytes) {
      const data = await reply(command);
      if (data.length < minBytes)
        throw malformed(`it has ${data.length} bytes, and its header alone takes ${minBytes}`);
      return data;
    },
  };
}

export function driveSource(port: ScsiPort, path: string): Source {
  async function reply(command: ScsiCommand): Promise<Uint8Array> {
    const name = commandName(commandOf(command.cdb));
    log.info(`${name}: ${spacedHex(command.cdb)}`);
    const { reply, outcome } = await exchange(port, command);
    if (outcome.kind !== 'good') throw new Error(`${name} failed on ${path}: ${describeOutcome(outcome)}`);
    return reply.data;
  }
  return source(port, reply, (fault) => new Error(`the reply of ${path} is malformed: ${fault}`));
}

export async function withSource(
  device: string | undefined,
  { inhex, raw }: ReplyOptions,
  use: (source: Source) => Promise<void>,
): Promise<void> {
  if (inhex === undefined) {
    if (device === undefined) throw new InputError('give a device, or --inhex FILE');
    return withScsiQuestions(device, (port) => use(driveSource(port, device)));
  }
  if (device !== undefined) log.warn(`${device} is ignored: decoding ${inhex}`);
  const bytes = await readBytes(inhex, raw ? 'binary' : {});
  const malformed = (fault: string): Error =>
    new InputError(`${inhex} is not a whole reply to this command: ${fault}`);
  return use(source(null, async () => bytes, malformed));
}
