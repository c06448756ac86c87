// What `analysis` makes of a disk's health, protections and firmware.
import type { Objection } from '../../disks/guards/protection.ts';
import type { SanitizeProbe } from '../../erase/probe.ts';
import type { Health } from '../../policy/facts/health.ts';
import { FINDING_SEPARATOR } from '../../policy/health/assess.ts';

type Risk = Health['bad_sector_assessment']['level'];

export interface Assessment {
  level: Uppercase<Risk>;
  summary: string;
  findings: string[];
  recommended_actions: string[];
}

const BY_RISK: Record<Risk, { level: Uppercase<Risk>; summary: string; action: string | null }> = {
  ok: { level: 'OK', summary: 'no sign of bad media', action: null },
  warn: {
    level: 'WARN',
    summary: 'the drive may be unstable',
    action: 'erase it with --verify-mode full, and look at its health again afterwards',
  },
  critical: {
    level: 'CRITICAL',
    summary: 'the drive has bad media, or is failing',
    action: 'do not reuse it. An overwrite misses retired sectors: purge it by firmware, or destroy it',
  },
  unknown: {
    level: 'UNKNOWN',
    summary: 'nothing shows whether the drive is sound',
    action: 'if it is behind a USB bridge or RAID controller, attach it directly',
  },
};

export function assessDisk(
  health: Health,
  protections: readonly Objection[],
  probe: SanitizeProbe,
): Assessment {
  const risk = health.bad_sector_assessment;
  const { level, summary, action } = BY_RISK[risk.level];
  const missedPurges =
    probe.expected_level === 'purge'
      ? []
      : probe.techniques.filter((technique) => technique.level === 'purge');
  const findings = [
    ...(risk.level === 'ok' ? [] : risk.summary.split(FINDING_SEPARATOR)),
    ...protections.map(({ reason }) => reason),
    ...missedPurges.map(({ name, obstacle }) => `${name}: ${obstacle}`),
    ...probe.notes,
  ];
  const actions = [
    action,
    ...protections.map(({ remedy }) => remedy),
    protections.length === 0
      ? `wipe would try ${probe.recommended_method} first, which gives ${probe.expected_level}`
      : null,
  ];
  return {
    level,
    summary,
    findings: [...new Set(findings)],
    recommended_actions: [...new Set(actions.filter((text) => text !== null))],
  };
}
