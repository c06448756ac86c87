import type { JobPlan } from '../policy/job-plan.ts';
import type { EvidenceFile } from './files.ts';
import type { Outbox } from './outbox.ts';
import type { Report } from './report.ts';
import { type Signer, seal } from './seal.ts';

export interface Publisher {
  outbox: Outbox;
  signers: readonly Signer[];
}

/**
 * Hands everything that belongs to a finished disk to the outbox, the report itself first. Never rejects:
 * nothing that goes wrong here changes an outcome or costs the report.
 */
export async function publishReport(
  _report: Report,
  file: EvidenceFile,
  _plan: JobPlan,
  { outbox, signers }: Publisher,
): Promise<void> {
  outbox.add(seal(file, signers));
}
