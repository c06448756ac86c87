// Our names against those of the real sg3_utils.
import { execaSync } from 'execa';
import { expect, test } from 'vitest';
import { commandName, withDefaultAction } from '../../../src/protocol/scsi/command-names.ts';
import { hexByte } from '../../../src/protocol/scsi/fields.ts';
import { additionalSenseName } from '../../../src/protocol/scsi/sense-names.ts';

const letters = (text) => text.toLowerCase().replace(/[^a-z0-9]/g, '');
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

/** One shell for all, since starting each from Node would take most of the time. */
const outputs = (commands) =>
  execaSync('sh', { input: commands.map((command) => `${command}; echo @`).join('\n') }).stdout.split('@');

function differences(ours, theirs) {
  return ours.flatMap((name, index) =>
    letters(theirs[index]).includes(letters(name)) ? [] : [`${name} | ${theirs[index].trim()}`],
  );
}

test('additional sense codes', () => {
  const codes = upTo(0x8000).filter((code) => ![null, 'vendor specific'].includes(additionalSenseName(code)));
  const theirs = outputs(
    codes.map((code) => `sg_decode_sense 72 05 ${hexByte(code >> 8)} ${hexByte(code & 0xff)} 0 0 0 0`),
  );
  expect(codes.length).toBeGreaterThan(100);
  expect(differences(codes.map(additionalSenseName), theirs)).toEqual([]);
});

test.each([0, 1, 5, 8])('commands of device type %i', (type) => {
  const ids = upTo(0xc0)
    .flatMap((opcode) =>
      withDefaultAction(opcode).serviceAction === null
        ? [{ opcode, serviceAction: null }]
        : upTo(32).map((serviceAction) => ({ opcode, serviceAction })),
    )
    .filter((id) => !commandName(id, type).includes('0x'))
    .filter((id) => type === 0 || commandName(id, type) !== commandName(id));
  const theirs = outputs(
    ids.map((id) => `sg_opcodes -e -p ${type} -o ${id.opcode},${id.serviceAction ?? 0}`),
  );
  expect(
    differences(
      ids.map((id) => commandName(id, type)),
      theirs,
    ),
  ).toEqual([]);
});
