import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvText } from '../../src/evidence/csv.ts';
import { reportFile } from '../../src/evidence/files.ts';
import { readLedger } from '../../src/evidence/ledger.ts';
import { seal } from '../../src/evidence/seal.ts';
import { rackwipe } from '../support/cli.ts';
import { scratchDir } from '../support/scratch.ts';
import { addFiles, publishRun, sourceOf, writeFiles } from './support/evidence.ts';
import { failedReport, makeReport, step } from './support/reports.ts';

function sealed(reports) {
  const files = new Map();
  addFiles(
    files,
    reports.flatMap((report) => seal(reportFile(report), [])),
  );
  return files;
}

test('copies count once, and each attempt on a disk has its row, oldest first', async () => {
  const reports = [makeReport(), failedReport(1, { finished_at: '2026-01-01T00:00:00Z' })];
  const { files, names } = await publishRun(reports, [], { evidence_bundle: true });
  const { rows } = await readLedger(sourceOf(files), {});
  expect(rows.map(({ file, result }) => [file, result])).toEqual([
    [names[1], 'FAILED'],
    [names[0], 'ERASED (clear)'],
  ]);
});

// `find` also searches the random ids, so no serial here is hexadecimal.
test.each([
  [{ serial: [' wx12 '] }, ['WX12']],
  [{ serial: ['WX12', 'naa.5000C50000000002'] }, ['WX12', 'WX123']],
  [{ find: 'x12' }, ['WX12', 'WX123']],
  [{ find: 'ромаш' }, ['WX123']],
  [{ serial: ['WX1'] }, []],
])('%j finds %j', async (filter, serials) => {
  const files = sealed([
    makeReport({ disk: { serial: 'WX12' } }),
    makeReport({ disk: { serial: 'WX123', wwn: '0x5000c50000000002' }, audit: { organization: 'Ромашка' } }),
    makeReport({ disk: { serial: null, wwn: null } }),
  ]);
  expect((await readLedger(sourceOf(files), filter)).rows.map(({ serial }) => serial)).toEqual(serials);
});

test('only a sound report of an erased disk reads as erased', async () => {
  const edited = makeReport();
  const files = sealed([
    edited,
    { ...failedReport(), outcome: 'erased', level: 'clear' },
    makeReport({ steps: [step('quick-destroy')] }),
  ]);
  addFiles(files, [
    reportFile({ ...edited, method: 'gutmann' }),
    { name: 'wipe-cut.json', bytes: Buffer.from('{') },
  ]);
  const { rows, unreadable } = await readLedger(sourceOf(files), {});
  expect(rows.map(({ result }) => result)).toEqual(['UNPROVEN', 'UNPROVEN', 'DATA REMAINS']);
  expect(unreadable).toMatchObject([{ file: 'wipe-cut.json' }]);
});

test('no CSV cell is a formula, whether commas or semicolons split it', () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@ \t\r\n",;a1＝') });
  fc.assert(
    fc.property(text, text, (first, second) => {
      const csv = csvText([[first, second, 7]]);
      const rows = parse(csv, { bom: true });
      expect(rows).toEqual([[expect.any(String), expect.any(String), '7']]);
      for (const cell of [...rows[0], ...csv.split(';')]) expect(cell).not.toMatch(/^[\s"]*[=+\-@＝]/);
    }),
    { numRuns: 500 },
  );
});

test('serials that a spreadsheet would rewrite stay text', () => {
  expect(csvText([['00123', '12E4', '1234567890123456', '123', 'WD-1', 960197124096, null, true]])).toBe(
    "'00123,'12E4,'1234567890123456,123,WD-1,960197124096,,true\r\n",
  );
});

test('the command prints a table, CSV and JSON, and names a serial that it lacks', async () => {
  const dir = writeFiles(
    scratchDir(),
    sealed([
      makeReport({ audit: { operator: '=Жук()' } }),
      failedReport(1, { disk: { serial: 'B\x1b[2J' } }),
    ]),
  );
  const table = await rackwipe(['ledger', dir]);
  expect(table.stdout).toMatch(/S3Z9NB0K123456 +EXAMPLE DC960 +960 GB +ERASED \(clear\)/);
  expect(table.stdout).not.toContain('\x1b');

  const csv = await rackwipe(['ledger', dir, '--csv', '--find', 'жук'], { encoding: 'buffer' });
  expect(Buffer.from(csv.stdout).toString('hex', 0, 3)).toBe('efbbbf');
  expect(parse(Buffer.from(csv.stdout), { bom: true, columns: true })).toMatchObject([
    { operator: "'=Жук()" },
  ]);

  const json = await rackwipe(['ledger', dir, '--json', '--serial', 'S3Z9NB0K123456', '--serial', 'GONE']);
  expect(JSON.parse(json.stdout).reports).toMatchObject([{ operator: '=Жук()' }]);
  expect(json).toMatchObject({ exitCode: 0, stderr: 'No report for GONE' });
  expect((await rackwipe(['ledger', `${dir}/none`])).exitCode).toBe(2);
});
