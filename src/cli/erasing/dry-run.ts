import { plural } from '../../common/text.ts';
import { formatBytes } from '../../common/units.ts';
import { toReportDisk } from '../../disks/disk.ts';
import { print, printJson } from '../output/print.ts';
import { printTable } from '../output/table.ts';
import type { PlannedTarget } from './named-targets.ts';

/** Under the names of the plan fields. The two that are secrets show only whether they are set. */
function resolvedFields({ disk, plan, force, reportDir }: PlannedTarget): object {
  return {
    device: disk.path,
    method: plan.method,
    profile: plan.profile,
    passes: plan.passes,
    custom_sequence: plan.customSequence,
    verify_mode: plan.verifyMode,
    strict_health: plan.strictHealth,
    evidence_bundle: plan.evidenceBundle,
    allow_usb_security_erase: plan.allowUsbSecurityErase,
    force,
    report_dir: reportDir ?? null,
    ...plan.lock,
    ...plan.audit,
    webhook: plan.webhook === null ? null : `${new URL(plan.webhook).origin}/...`,
    psid: plan.psid === null ? null : '...',
    disk: toReportDisk(disk),
  };
}

export function printDryRun(targets: readonly PlannedTarget[], token: string, json: boolean): void {
  if (json) {
    printJson({ version: 1, dry_run: true, confirm: token, targets: targets.map(resolvedFields) });
    return;
  }
  printTable(
    ['DISK', 'SIZE', 'MODEL', 'SERIAL', 'METHOD', 'VERIFY', 'PROFILE', 'ASSET'],
    targets.map(({ disk, plan }) => [
      disk.path,
      formatBytes(disk.sizeBytes),
      disk.model,
      disk.serial,
      plan.passes === 1 ? plan.method : `${plan.method} x${plan.passes}`,
      plan.verifyMode,
      plan.profile,
      plan.audit.asset_id,
    ]),
  );
  print(
    '',
    `Dry run: nothing was written. --confirm ${token} would erase ${plural(targets.length, 'disk')}.`,
  );
}
