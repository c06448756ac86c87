import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { rackwipe } from '../../support/cli.ts';
import { samplePath } from '../../support/samples.ts';
import { diskFile, MIB, SECRET, scratchDir } from '../../support/scratch.ts';

const sample = (name) => samplePath(`scsi/${name}.hex`);
const scsi = (words, options?) => rackwipe(['scsi', ...words], options);

async function json(words, options?) {
  const { stdout, stderr, exitCode } = await scsi([...words, '--json'], options);
  expect(exitCode, stderr).toBe(0);
  return JSON.parse(stdout);
}

test.each([
  ['--block /dev/null', '48820000000000000000', ''],
  ['-CAZwv', '48630000000000000000', ''],
  ['--fail', '489f0000000000000000', ''],
  ['-O -zz -I -c 1fh -T 2', '48810000000000000800', 'df000004ffffffff'],
  ['--overwrite --pattern=-', '48810000000000000700', '01000003616263'],
  ['-O -p - --ipl=5', '48810000000000000900', '010000056162630000'],
  ['-O -p - -i 2', '48810000000000000600', '010000026162'],
])('sanitize --dry-run %s', async (words, cdb, parameters) => {
  expect(await json(['sanitize', '--dry-run', ...words.split(' ')], { input: 'abc' })).toMatchObject({
    cdb,
    parameters,
  });
});

test.each([
  ['sanitize -D', 'exactly one of'],
  ['sanitize -D -B -C', 'exactly one of'],
  ['sanitize -D -O', '--pattern FILE or --zero'],
  ['sanitize -D -O -z -c 32', 'from 1 to 31'],
  ['sanitize -D -O -p /dev/zero', 'shorten it with --ipl'],
  ['sanitize -D -B --early --wait', 'cannot be used with'],
  ['opcodes /dev/null', 'not a SCSI device'],
  ['zones --inhex /dev/zero', 'larger than the limit'],
  [`zones --inhex ${sample('fixed_sense')}`, 'header alone takes 64'],
  ['sense 12 00 00 00 00 00 00 00', 'starts with 70'],
  ['sense -N 12 --write /dev/null', 'is a device'],
])('%s is bad input', async (words, cause) => {
  expect(await scsi(words.split(' '))).toMatchObject({
    exitCode: 2,
    stdout: '',
    stderr: expect.stringContaining(cause),
  });
});

test.each([
  [['sanitize', '--block', '--quick'], 3, '--confirm'],
  [['sanitize', '--fail'], 3, '--confirm'],
  [['zone-query', '--activate', '--force'], 3, '--confirm'],
  [['sanitize', '-BQ', '--confirm', 'disk.img', '--expect-serial', 'X'], 3, 'serial'],
  [['sanitize', '-BQ', '--confirm', 'disk.img'], 2, 'not a SCSI device'],
])('%j meets the guards', async (words, exitCode, cause) => {
  const file = diskFile(scratchDir(), 'disk.img', MIB);
  expect(await scsi([...words, file])).toMatchObject({ exitCode, stderr: expect.stringContaining(cause) });
  expect(readFileSync(file).equals(Buffer.alloc(MIB, SECRET))).toBe(true);
});

test('opcodes decodes the sample, and names a command without a device', async () => {
  const { commands } = await json(['opcodes', '-a', '--inhex', sample('opcodes')]);
  expect(commands).toHaveLength(52);
  expect(commands[0]).toEqual({ opcode: 0x94, service_action: 1, cdb_bytes: 16, name: 'Close zone' });
  expect((await scsi(['opcodes', '--enumerate', '--op=0x9b,0xa'])).stdout).toContain(
    'Read buffer(16), read data from echo buffer',
  );
});

test('zones decodes the samples, and its own -HHH', async () => {
  const { stdout: input } = await scsi(['zones', '-HHH', '-i', sample('rep_zones')]);
  const { max_lba, zones } = await json(['zones', '--inhex=-'], { input });
  expect(max_lba).toBe(0xfffff);
  expect(zones.map((zone) => [zone.start_lba, zone.blocks, zone.write_pointer_lba, zone.type])).toEqual([
    [0, 0x40000, null, 'conventional'],
    ...[0x40000, 0x80000, 0xc0000].map((lba) => [lba, 0x40000, lba, 'sequential write required']),
  ]);
  expect((await scsi(['zones', '--wp', '-n2', '--in', sample('rep_zones')])).stdout).toBe('-1\n0x40000');
  const { domains } = await json(['zones', '--domain', '-i', sample('rep_zdomains')]);
  expect(domains[1]).toMatchObject({ id: 1, zones: 3, start_lba: 0x40000, end_lba: 0x17ffff });
});

test('zone-query decodes the sample, and a cut one only by force', async () => {
  const { ranges, ...header } = await json(['zone-query', '--inhex', sample('z_act_query')]);
  expect(header).toMatchObject({ activated: false, zone_count: 4, other_domain: 3 });
  expect(ranges[3]).toMatchObject({ start_lba: 0x8000000000, zones: 7, domain: 4, condition: 'empty' });
  const input = readFileSync(sample('z_act_query'), 'utf8').replace(/# fourth.*/s, '');
  expect((await scsi(['zone-query', '-i', '-'], { input })).exitCode).toBe(2);
  expect((await json(['zone-query', '-fi', '-'], { input })).ranges).toHaveLength(3);
});

test('sense decodes both formats, also as Notepad saves them', async () => {
  const file = join(scratchDir(), 'sense.hex');
  writeFileSync(
    file,
    `\ufeff${readFileSync(sample('fixed_sense'), 'utf8').replaceAll('\n', '\r\n')}`,
    'utf16le',
  );
  expect(await json(['sense', '-f', file])).toMatchObject({
    sense_key_name: 'medium error',
    additional_sense: 'unrecovered read error',
    information: '0x1234',
    replaceable_unit: 119,
    retry_count: 0x198,
    progress_percent: null,
  });
  expect(await json(['sense', '--inhex', sample('descriptor_sense')])).toMatchObject({
    format: 'descriptor',
    additional_sense: 'excessive write errors',
    information: '0x11223344556677bb',
    command_specific: '0x3344556677bbccff',
    retry_count: 257,
    incorrect_length: true,
  });
});

test('sense converts to binary and back, and names a status and a command', async () => {
  const file = join(scratchDir(), 'cdb.bin');
  await scsi(['sense', '-N', '-n', '488300', '00000000000000', '--write', file]);
  expect(await json(['sense', '--cdb', '-b', file, '--status', '18'])).toMatchObject({
    command: 'Sanitize, cryptographic erase',
    status: 'reservation conflict',
  });
});
