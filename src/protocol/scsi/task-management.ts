import type { ScsiCommand } from '../ports.ts';
import { bigEndian, flag, QUESTION_TIMEOUT_MS, readFlag, readFlagNames, readNumber } from './fields.ts';

const EXTENDED_BYTES = 16;
const FIRST_BYTE = [
  'Abort task',
  'Abort task set',
  'Clear ACA',
  'Clear task set',
  'Logical unit reset',
  'Query task',
  'Target reset',
  'Wakeup',
];
const SECOND_BYTE = [
  null,
  null,
  null,
  null,
  null,
  'Query asynchronous event',
  'Query task set',
  'I_T nexus reset',
];

/** REPORT SUPPORTED TASK MANAGEMENT FUNCTIONS. The extended reply adds timeouts. */
export function reportTaskFunctions(isExtended: boolean): ScsiCommand {
  const dataInBytes = isExtended ? EXTENDED_BYTES : 4;
  return {
    cdb: Uint8Array.of(0xa3, 0x0d, flag(isExtended, 7), 0, 0, 0, ...bigEndian(dataInBytes, 4), 0, 0),
    dataInBytes,
    timeoutMs: QUESTION_TIMEOUT_MS,
  };
}

export function decodeTaskFunctions(data: Uint8Array): { name: string; timeoutMs: number | null }[] {
  const namesAt = (at: number): string[] => [
    ...readFlagNames(data, at, FIRST_BYTE),
    ...readFlagNames(data, at + 1, SECOND_BYTE),
  ];
  const hasTimeouts = data.length >= EXTENDED_BYTES && readFlag(data, 4, 0);
  // A set selector bit picks the short timeout at 12 over the long one at 8. Both count tenths of a second.
  const short = namesAt(6);
  return namesAt(0).map((name) => ({
    name,
    timeoutMs: (hasTimeouts && readNumber(data, short.includes(name) ? 12 : 8, 4) * 100) || null,
  }));
}
