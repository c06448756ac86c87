import { InputError } from '../../common/errors.ts';
import { log } from '../../common/log.ts';
import { commandName, commandOf } from '../../protocol/scsi/command-names.ts';
import { hexByte, readNumber } from '../../protocol/scsi/fields.ts';
import { hexLines, parseHex } from '../../protocol/scsi/hex-text.ts';
import { statusName } from '../../protocol/scsi/outcome.ts';
import { decodeSense } from '../../protocol/scsi/sense.ts';
import { senseDetails, toPercent } from '../../protocol/scsi/sense-details.ts';
import { additionalSenseName, senseKeyName } from '../../protocol/scsi/sense-names.ts';
import { readBytes } from './input.ts';
import type { JsonOptions } from './options.ts';
import { type Facts, printLines, show, writeOutputFile } from './output.ts';

const HEADER_BYTES = 8;
const FIXED_CODE_END = 14;

/** What the programs of sg3_utils mean by their exit status. */
const SG3_EXITS: Record<number, string> = {
  0: 'no error',
  1: 'syntax error',
  2: 'device not ready',
  3: 'medium or hardware error',
  5: 'illegal request',
  6: 'unit attention',
  7: 'data protect',
  9: 'illegal request, invalid opcode',
  10: 'copy aborted',
  11: 'aborted command',
  14: 'miscompare',
  15: 'file error',
  20: 'no sense',
  21: 'recovered error',
  22: 'LBA out of range',
  24: 'reservation conflict',
  26: 'device busy',
  31: 'contradictory options',
  33: 'timeout',
  35: 'transport error',
  40: 'aborted command, protection information error',
  97: 'malformed reply',
  98: 'other sense data',
  99: 'other error',
};

export interface SenseOptions extends JsonOptions {
  binary?: string;
  cdb?: boolean;
  err?: number;
  hex?: number;
  ignoreFirst?: boolean;
  inhex?: string;
  nodecode?: boolean;
  nospace?: boolean;
  status?: number;
  write?: string;
}

async function inputBytes(words: string[], options: SenseOptions): Promise<Uint8Array> {
  const { binary, inhex, nospace: noSpace, ignoreFirst: hasAddresses } = options;
  if ([words[0], binary, inhex].filter((given) => given !== undefined).length > 1) {
    throw new InputError('give the bytes one way: as arguments, with --inhex, or with --binary');
  }
  if (binary !== undefined) return readBytes(binary, 'binary');
  if (inhex !== undefined) return readBytes(inhex, { noSpace, hasAddresses });
  return parseHex(words.join(' '), 'the command', { noSpace });
}

function senseFacts(bytes: Uint8Array): Facts {
  if (bytes.length < HEADER_BYTES)
    throw new InputError(`sense data has at least 8 bytes, and this has ${bytes.length}`);
  const sense = decodeSense(bytes);
  if (!sense)
    throw new InputError(`sense data starts with 70 to 73, f0 or f1, not ${hexByte(readNumber(bytes, 0))}`);
  const statedBytes = HEADER_BYTES + readNumber(bytes, 7);
  if (bytes.length < statedBytes)
    log.warn(`the sense data is cut short: ${bytes.length} of ${statedBytes} bytes`);
  const hasCode = sense.format === 'descriptor' || bytes.length >= FIXED_CODE_END;
  return {
    format: sense.format,
    deferred: sense.deferred,
    sense_key: sense.key,
    sense_key_name: senseKeyName(sense.key),
    asc: hasCode ? sense.asc : null,
    ascq: hasCode ? sense.ascq : null,
    additional_sense: hasCode ? additionalSenseName(sense.code) : null,
    progress_percent: sense.progress === null ? null : toPercent(sense.progress),
    ...senseDetails(sense),
  };
}

function exitMeaning(status: number): string {
  return SG3_EXITS[status] ?? (status > 50 && status < 97 ? `system error ${status - 50}` : 'unknown');
}

export async function runSense(words: string[], options: SenseOptions): Promise<void> {
  const { err, status, write, hex = 0 } = options;
  if (err !== undefined) return show({ facts: { exit_status: err, meaning: exitMeaning(err) } }, options);
  const bytes = await inputBytes(words, options);
  const statusFacts: Facts = status === undefined ? {} : { status: statusName(status) };
  if (bytes.length === 0) {
    if (status === undefined) throw new InputError('give the sense bytes in hex, or --inhex FILE');
    return show({ facts: statusFacts }, options);
  }
  if (write !== undefined) {
    writeOutputFile(write, hex === 0 ? bytes : `${hexLines(bytes, hex === 1 ? 'c' : 'plain').join('\n')}\n`);
    if (options.nodecode) return;
  } else if (options.nodecode || hex > 0) {
    return printLines(hexLines(bytes, hex === 1 || hex === 2 ? 'addressed' : 'plain'));
  }
  const facts = options.cdb ? { command: commandName(commandOf(bytes)) } : senseFacts(bytes);
  show({ facts: { ...statusFacts, ...facts } }, options);
}
