// Runs the commands of docs/verify.md as they are printed there.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { createKey } from '../../../src/evidence/signing/key-files.ts';
import { ed25519Signer, hmacSigner } from '../../../src/evidence/signing/signers.ts';
import { scratchDir } from '../../support/scratch.ts';
import { countersignAll, publishRun, writeFiles } from '../support/evidence.ts';
import { makeReport } from '../support/reports.ts';

const manual = readFileSync(new URL('../../../docs/verify.md', import.meta.url), 'utf8');
const section = manual.split(/^## /m).find((part) => part.startsWith('With sha256sum and openssl'));
const [sums, signatures, toPem, hmac, receipt] = [...section.matchAll(/```sh\n(.*?)```/gs)].map(
  (match) => match[1],
);
const helpers = signatures.slice(0, signatures.indexOf('check "$REPORT"'));

async function setUp() {
  const dir = scratchDir();
  const { stdout: stationKey } = await execa('openssl', ['genpkey', '-algorithm', 'ed25519']);
  await execa('openssl', ['pkey', '-pubout', '-out', join(dir, 'station.pub')], { input: stationKey });
  const station = ed25519Signer(stationKey, 'key');
  const { files, names } = await publishRun([makeReport()], [station, hmacSigner('a sécret')]);
  countersignAll(files, await createKey(join(dir, 'server.key')));
  writeFiles(dir, files);
  const env = {
    REPORT: names[0],
    KEY: 'station.pub',
    KEY_HEX: station.publicKey,
    SERVER_KEY: 'server.pub',
    SECRET: 'a sécret',
    TMPDIR: dir,
  };
  const run = (script) => execa('sh', ['-ec', helpers + script], { cwd: dir, env, reject: false });
  return { dir, run, report: join(dir, names[0]) };
}

test('sound evidence passes each, and a changed report fails each', async () => {
  const { run, report } = await setUp();
  for (const script of [sums, signatures, hmac, receipt])
    expect(await run(script)).toMatchObject({ exitCode: 0, stderr: '' });
  appendFileSync(report, ' ');
  for (const script of [sums, signatures, hmac, receipt]) expect((await run(script)).exitCode).toBe(1);
});

test('a changed certificate, and an emptied HMAC, fail', async () => {
  const { run, report } = await setUp();
  appendFileSync(report.replace(/json$/, 'pdf'), ' ');
  expect((await run(sums)).stdout).toMatch(/\.pdf: FAILED/);
  writeFileSync(`${report}.hmac`, '');
  expect((await run(hmac)).exitCode).toBe(1);
});

test('a key in hex becomes the PEM that OpenSSL made', async () => {
  const { dir, run } = await setUp();
  expect((await run(toPem)).stdout).toBe(readFileSync(join(dir, 'station.pub'), 'utf8').trim());
});
