// The rack as the dashboard's JSON gives it. The page's script loads this file too.
import type { Outcome } from '../../src/policy/verdict.ts';

/** In the order of the page: what needs the operator comes first. */
export const STATES = ['failed', 'silent', 'erasing', 'booting', 'seen', 'listed', 'done'] as const;
export type State = (typeof STATES)[number];

export const ACTIONS = ['allow', 'rearm', 'withdraw'] as const;
export type Action = (typeof ACTIONS)[number];

export interface DiskView {
  name: string;
  model: string | null;
  serial: string | null;
  size_bytes: number | null;
  /** Null until its report or the run's summary has arrived. */
  outcome: Outcome | 'skipped' | null;
  level: string | null;
  /** The phase, or the result in words. */
  status: string;
  reason: string | null;
  is_failure: boolean;
  /** Of the phase. */
  fraction: number | null;
  bytes_per_second: number | null;
  /** Of the whole disk. */
  seconds_left: number | null;
  /** Names under `/reports/`. */
  files: { json?: string; html?: string; pdf?: string };
}

export interface MachineView {
  id: string;
  state: State;
  note: string;
  macs: string[];
  address: string | null;
  name: string | null;
  asset_id: string | null;
  ticket_id: string | null;
  manufacturer: string | null;
  model: string | null;
  serial: string | null;
  uuid: string | null;
  seconds_since_heard: number | null;
  finished_at: string | null;
  warnings: string[];
  disks: DiskView[];
  action: Action | null;
}

export interface RackView {
  version: 1;
  /** Such as "eth0 (10.77.0.1), proxy DHCP". */
  server: string;
  warnings: string[];
  counts: Record<State, number>;
  machines: MachineView[];
}
