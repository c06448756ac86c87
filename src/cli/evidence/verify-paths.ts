import { basename, dirname, join } from 'node:path';
import { InputError } from '../../common/errors.ts';
import { folderSource, isFolder } from '../../evidence/folder-source.ts';
import { isManifestName, ownerOf } from '../../evidence/names.ts';
import { CHECK_MARKS, claimWords, conclude, isErased } from '../../evidence/verify/conclusion.ts';
import {
  type Finding,
  isVerified,
  STATUS_WORDS,
  type Status,
  type Trust,
} from '../../evidence/verify/findings.ts';
import { verifyAll, verifyFile } from '../../evidence/verify/verify.ts';
import { EXIT } from '../exit.ts';
import { type Colour, paint, printJson } from '../output/print.ts';
import { type TrustOptions, trustFrom } from './trust.ts';

export interface VerifyOptions extends TrustOptions {
  report?: string[];
  json?: boolean;
}

const COLOURS: Record<Status, Colour> = {
  altered: 'red',
  unverified: 'red',
  intact: 'yellow',
  trusted: 'green',
};

async function verifyPath(path: string, trust: Trust): Promise<Finding[]> {
  const dir = isFolder(path) ? path : dirname(path);
  const isWhole = dir === path || isManifestName(ownerOf(path));
  const source = folderSource(dir, { isDeep: isWhole });
  const findings = await (isWhole ? verifyAll(source, trust) : verifyFile(source, basename(path), trust));
  if (findings.length === 0)
    throw new InputError(`${path} holds no evidence: no wipe-*.json or run-*.json file`);
  return findings.map((finding) => ({ ...finding, file: join(dir, finding.file) }));
}

function linesOf({ file, status, disks, checks }: Finding): string[] {
  return [
    `${paint(STATUS_WORDS[status], COLOURS[status])}: ${paint(file, null)}`,
    ...disks.map(
      (disk) =>
        `  ${paint(claimWords(disk, status), isVerified(status) && isErased(disk) ? 'green' : 'red')}`,
    ),
    ...checks.map(({ result, message }) =>
      paint(`  ${CHECK_MARKS[result].padEnd(4)}  ${message}`, CHECK_MARKS[result] === 'FAIL' ? 'red' : null),
    ),
    '',
  ];
}

/** Returns the exit status, which is about the evidence: a sound report of a failed disk verifies. */
export async function verifyPaths(paths: readonly string[], options: VerifyOptions): Promise<number> {
  if (paths.length === 0)
    throw new InputError('name a report, bundle or folder, such as: verify-report reports');
  const trust = await trustFrom(options);
  const findings = (await Promise.all(paths.map((path) => verifyPath(path, trust)))).flat();
  const { status, evidence, disks, erased, notErased } = conclude(findings);
  if (options.json) {
    printJson({
      version: 1,
      verified: isVerified(status),
      status,
      erased,
      not_erased: notErased,
      files: findings,
    });
  } else {
    const lines = [
      ...findings.flatMap(linesOf),
      `Evidence: ${paint(evidence, COLOURS[status])}`,
      `Disks:    ${paint(disks, notErased > 0 ? 'red' : null)}`,
    ];
    process.stdout.write(`${lines.join('\n')}\n`);
  }
  return isVerified(status) ? EXIT.done : EXIT.failed;
}
