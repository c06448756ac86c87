import { expect, test } from 'vitest';
import { reportFile } from '../../src/evidence/files.ts';
import { Outbox } from '../../src/evidence/outbox.ts';
import { publishReport } from '../../src/evidence/publish.ts';
import { resolvePlan } from '../../src/policy/job-plan.ts';
import { makeReport } from './support/reports.ts';

async function storedExtensions(report) {
  const extensions = [];
  const outbox = new Outbox([
    { label: 'memory', put: async ({ name }) => void extensions.push(name.split('.').at(-1)) },
  ]);
  await publishReport(report, reportFile(report), resolvePlan({}), { outbox, signers: [] });
  await expect.poll(() => outbox.isEmpty).toBe(true);
  return extensions;
}

test('the report goes first, and no certificate goes before the list that binds it', async () => {
  expect(await storedExtensions(makeReport())).toEqual(['json', 'sha256', 'sums', 'html', 'pdf']);
});

test("a certificate that cannot be made costs neither its report nor the next disk's certificate", async () => {
  const [broken, next] = await Promise.all([
    storedExtensions({ ...makeReport(), health: null }),
    storedExtensions(makeReport()),
  ]);
  expect(broken).toEqual(['json', 'sha256']);
  expect(next).toContain('pdf');
});

test('a destination that refuses everything is still owed everything', async () => {
  const report = makeReport();
  const outbox = new Outbox([{ label: 'full', put: () => Promise.reject(new Error('full')) }], 2 ** 30);
  await publishReport(report, reportFile(report), resolvePlan({}), { outbox, signers: [] });
  expect(outbox.backlog()[0].unsaved).toHaveLength(5);
});
