import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { reportFile, sha256Hex, summaryFile } from '../../../src/evidence/files.ts';
import { Outbox } from '../../../src/evidence/outbox.ts';
import { publishReport } from '../../../src/evidence/publish.ts';
import { seal } from '../../../src/evidence/seal.ts';
import { countersign, takesCountersignature } from '../../../src/evidence/signing/countersignature.ts';
import { ed25519Signer } from '../../../src/evidence/signing/signers.ts';
import { resolvePlan } from '../../../src/policy/job-plan.ts';
import { makeSummary } from './reports.ts';

export const STATION = ed25519Signer('11'.repeat(32), 'test');
export const SERVER = ed25519Signer('22'.repeat(32), 'test');
export const STRANGER = ed25519Signer('33'.repeat(32), 'test');

/** A run's files by name, as the product publishes them. `names` are the reports', and `summary` the summary's. */
export async function publishRun(reports, signers = [STATION], fields = {}) {
  const files = new Map();
  const outbox = new Outbox([
    { label: 'memory', put: async ({ name, bytes }) => void files.set(name, Buffer.from(bytes)) },
  ]);
  const reportFiles = reports.map(reportFile);
  for (const [index, report] of reports.entries()) {
    await publishReport(report, reportFiles[index], resolvePlan(fields), { outbox, signers });
  }
  const summary = summaryFile(makeSummary(reports, reportFiles, sha256Hex));
  outbox.add(seal(summary, signers));
  while (!outbox.isEmpty) await outbox.tryNow();
  return { files, names: reportFiles.map(({ name }) => name), summary: summary.name };
}

export function addFiles(files, more) {
  for (const { name, bytes } of more) files.set(name, Buffer.from(bytes));
}

/** What a PXE server does. */
export function countersignAll(files, signer = SERVER) {
  const receipt = {
    received_at: '2026-03-02T09:52:11.000Z',
    received_from: { mac: '52:54:00:12:34:56', address: '10.0.0.9' },
  };
  const taken = [...files].filter(([name]) => takesCountersignature(name));
  addFiles(
    files,
    taken.map(([name, bytes]) => countersign({ name, bytes }, receipt, signer)),
  );
}

export const sourceOf = (files) => ({ names: new Set(files.keys()), read: async (name) => files.get(name) });

export function writeFiles(dir, files) {
  for (const [name, bytes] of files) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), bytes);
  }
  return dir;
}
