import { bigEndian, bit, bits, fromHex, layout } from '../bytes.ts';
import { allocated } from './basic.ts';
import type { ScsiDrive } from './drive.ts';
import { demand } from './sense.ts';
import { type Command, opcodeOf } from './unit.ts';

function timeouts(drive: ScsiDrive, { name }: Command<never>): Buffer {
  const slow = /^(SANITIZE|FORMAT)/.test(name);
  const { nominal, recommended } = slow
    ? (drive.options.eraseSeconds ?? { nominal: 600, recommended: 3600 })
    : { nominal: 1, recommended: 30 };
  return layout(12, { 1: 10, 4: bigEndian(nominal, 4), 8: bigEndian(recommended, 4) });
}

function allCommands(drive: ScsiDrive, withTimeouts: boolean): Buffer {
  const list = Buffer.concat(
    drive.commands.flatMap((command) => [
      layout(8, {
        0: opcodeOf(command),
        3: command.action ?? 0,
        5: bits({ 1: withTimeouts, 0: command.action !== undefined }),
        7: fromHex(command.usage).length,
      }),
      ...(withTimeouts ? [timeouts(drive, command)] : []),
    ]),
  );
  return Buffer.concat([bigEndian(list.length, 4), list]);
}

function oneCommand(drive: ScsiDrive, cdb: Buffer, withTimeouts: boolean): Buffer {
  const form = cdb[2]! & 7;
  const family = drive.commands.filter((command) => opcodeOf(command) === cdb[3]);
  const hasActions = family.some(({ action }) => action !== undefined);
  // Form 1 is for opcodes without service actions, form 2 for those with, and form 3 for either.
  demand(form <= 3 && (form === 3 || family.length === 0 || hasActions === (form === 2)));
  const command = family.find(({ action = 0 }) => form === 1 || action === cdb.readUInt16BE(4));
  if (!command) return layout(4, { 1: 1 });
  const usage = fromHex(command.usage);
  const header = layout(4, { 1: bits({ 7: withTimeouts }) | 3, 3: usage.length });
  return Buffer.concat([header, usage, ...(withTimeouts ? [timeouts(drive, command)] : [])]);
}

export const REPORT_COMMANDS: Command<ScsiDrive>[] = [
  {
    name: 'REPORT SUPPORTED OPERATION CODES',
    usage: 'a3 0c 87 ff ff ff ff ff ff ff 00 00',
    action: 0x0c,
    run(drive, cdb) {
      const withTimeouts = bit(cdb[2]!, 7);
      const all = (cdb[2]! & 7) === 0;
      demand(drive.options.opcodeReport !== 'no-timeouts' || !withTimeouts);
      demand(drive.options.opcodeReport !== 'list-only' || all);
      return allocated(
        all ? allCommands(drive, withTimeouts) : oneCommand(drive, cdb, withTimeouts),
        cdb,
        6,
        4,
      );
    },
  },
  {
    name: 'REPORT SUPPORTED TASK MANAGEMENT FUNCTIONS',
    usage: 'a3 0d 80 00 00 00 ff ff ff ff 00 00',
    action: 0x0d,
    run(_drive, cdb) {
      // Abort task, abort task set, clear task set, logical unit reset, query task; I_T nexus reset.
      const functions = { 0: 0xdc, 1: 0x01 };
      const extended = { 3: 12, 4: 1, 6: 0x08, 8: bigEndian(300, 4), 12: bigEndian(20, 4) };
      demand(cdb.readUInt32BE(6) >= 4);
      return allocated(
        bit(cdb[2]!, 7) ? layout(16, { ...functions, ...extended }) : layout(4, functions),
        cdb,
        6,
        4,
      );
    },
  },
];
