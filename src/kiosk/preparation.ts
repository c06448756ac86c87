// The kiosk before its first write: settings arrive, disks settle, and a countdown or the operator starts it.
import { log } from '../common/log.ts';
import type { KioskSettings } from '../policy/kiosk-settings.ts';
import type { Sticks } from './evidence/sticks.ts';
import { gateOf } from './gate.ts';
import type { Platform, Sighting } from './platform.ts';
import { type Configuration, Setup } from './setup.ts';
import type { EvidenceStatus, Phase, Row } from './state.ts';

/** A disk that keeps coming and going must not hold up the others for ever. */
const RESTARTS_END_MS = 10 * 60_000;

export class Preparation {
  phase: Phase = { kind: 'waiting', message: 'Looking for disks.', needsOperator: false };
  /** Set while a start is possible. */
  configuration: Configuration | null = null;
  readonly setup: Setup;
  readonly #platform: Platform;
  readonly #sticks: Sticks;
  readonly #bootMs: number;
  #hasSettled = false;
  #isCancelled = false;
  #isEvidenceWaived = false;
  /** What the running countdown showed when it began. */
  #counted: { settings: KioskSettings; targets: readonly Row[]; firstAtMs: number } | null = null;

  constructor(platform: Platform, sticks: Sticks) {
    this.#platform = platform;
    this.#sticks = sticks;
    this.#bootMs = platform.nowMs();
    this.setup = new Setup(platform, sticks);
  }

  get isArmed(): boolean {
    return this.setup.settings.auto && !this.#isCancelled;
  }

  get evidence(): EvidenceStatus {
    const { settings, network } = this.setup;
    const stick = settings.keepsEvidence ? this.#sticks.writable : undefined;
    const places = [...(stick === undefined ? [] : [stick]), ...(network?.destinations ?? [])];
    return {
      places: places.map(({ label }) => label),
      isKept: places.length > 0 || (settings.keepsEvidence && !this.#isEvidenceWaived),
      pendingFiles: 0,
      pendingReports: [],
      problems: [],
      unsaved: [],
    };
  }

  /** From now on, only a typed confirmation starts it. */
  cancel(): void {
    if (this.isArmed) {
      log.info('the automatic start was cancelled');
      void this.setup.network?.reporter?.stopped('cancelled at the console');
    }
    this.#isCancelled = true;
  }

  waiveEvidence(): void {
    log.info('the operator chose to keep no evidence');
    this.#isEvidenceWaived = true;
  }

  /** `applySettings` brings the list of disks up to date. True when the countdown has run out. */
  advance(
    { isSettled }: Sighting,
    applySettings: (settings: KioskSettings) => { targets: readonly Row[]; excludeProblem: string | null },
  ): boolean {
    const nowMs = this.#platform.nowMs();
    this.#hasSettled ||= isSettled;
    const setup = this.setup.update(this.#hasSettled);
    const { settings } = this.setup;
    const { targets, excludeProblem } = applySettings(settings);
    const { isKept, places } = this.evidence;
    const gate = gateOf({
      setup,
      isArmed: this.isArmed,
      // A disk on its way delays the end of a countdown, and restarts it only if it is a target.
      isSettled: isSettled || this.phase.kind === 'countdown',
      sinceBootMs: nowMs - this.#bootMs,
      mayStickBeLate: !this.setup.hasSeenStick && this.#platform.hasUsb(),
      evidenceProblem: isKept && places.length === 0 ? this.#sticks.problem : null,
      excludeProblem,
      targetCount: targets.length,
    });
    const canStart = gate.kind === 'open' || (gate.kind === 'choosing' && gate.obstacle === null);
    this.configuration = canStart && setup.kind === 'ready' ? setup : null;
    if (gate.kind === 'stopped' && this.phase.kind !== 'stopped') {
      log.error(`stopped: ${gate.reason}`);
      void this.setup.network?.reporter?.stopped(gate.reason);
    }
    if (gate.kind !== 'open') {
      this.phase = gate;
      return false;
    }

    const endsAtMs = this.#countDown(settings, targets, nowMs);
    this.phase = { kind: 'countdown', endsAtMs };
    return isSettled && (nowMs >= endsAtMs || targets.length === 0);
  }

  /** Whatever is erased was on screen for a whole countdown. Returns when that ends. */
  #countDown(settings: KioskSettings, targets: readonly Row[], nowMs: number): number {
    const { phase } = this;
    const counted = phase.kind === 'countdown' && this.#counted?.settings === settings ? this.#counted : null;
    if (phase.kind === 'countdown' && counted !== null) {
      const newcomers = targets.filter((row) => !counted.targets.includes(row));
      if (newcomers.length === 0 || nowMs - counted.firstAtMs > RESTARTS_END_MS) {
        for (const row of newcomers) row.state = { kind: 'late' };
        return phase.endsAtMs;
      }
    }
    this.#counted = { settings, targets, firstAtMs: counted?.firstAtMs ?? nowMs };
    return nowMs + settings.countdownSeconds * 1000;
  }
}
