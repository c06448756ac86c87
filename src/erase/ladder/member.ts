import { messageOf } from '../../common/errors.ts';
import { startStopwatch } from '../../common/stopwatch.ts';
import type { WritableDisk } from '../../disks/guards/claim.ts';
import { orNull } from '../../linux/system-files.ts';
import type { EraseException, Step, StepResult } from '../../policy/facts/erase.ts';
import type { CommandRecord } from '../../policy/facts/firmware.ts';
import { notVerified } from '../../policy/facts/overwrite.ts';
import type { JobPlan } from '../../policy/job-plan.ts';
import { chooseLadder, type Offer } from '../../policy/ladder.ts';
import { isFirmwareMethod, isOverwriteMethod } from '../../policy/methods.ts';
import type { Technique } from '../../policy/techniques.ts';
import type { EraseContext } from '../context.ts';
import { type Drive, Interrupted, plainDrive } from '../drives/drive.ts';
import { examineDrive } from '../drives/examine.ts';
import type { EraseHost } from '../host.ts';
import { situationOf } from './situation.ts';

type StepFields = Pick<Step, 'technique' | 'status' | 'reason'> & Partial<Step>;

/** One disk on its way down the ladder. The disks that are parts of one drive go down it together. */
export class Member {
  drive: Drive;
  readonly steps: Step[] = [];
  readonly exceptions: EraseException[] = [];
  /** Of the last step that ran. */
  readBack: Pick<StepResult, 'verification' | 'bad_ranges' | 'resumed'>;
  /** Erased, or past help. */
  isFinished = false;
  /** Why its firmware's word is worth nothing more in this run. */
  distrust: string | null = null;
  hasUnfinishedOverwrite = false;
  hasErasedAreas = false;
  /** A freeze kept it from a rung. */
  wasFrozen = false;
  /** The technique at work, for a failure that comes from outside it. */
  current: Technique | null = null;
  #commands: CommandRecord[] = [];

  constructor(
    readonly target: WritableDisk,
    readonly plan: JobPlan,
    readonly context: EraseContext,
    readonly host: EraseHost,
  ) {
    this.drive = plainDrive(target.disk.media);
    this.readBack = { verification: notVerified(plan.verifyMode), bad_ranges: [], resumed: false };
  }

  /** As Linux shows it now. */
  get sizeBytes(): number {
    return orNull(() => this.target.io.geometry().sizeBytes) ?? this.target.disk.sizeBytes;
  }

  get ladder(): Offer[] {
    return chooseLadder(this.plan, situationOf(this.target.disk, this.drive, this.hasUnfinishedOverwrite));
  }

  async examine(): Promise<void> {
    const { disk, port } = this.target;
    this.drive = await examineDrive({ ...disk, sizeBytes: this.sizeBytes }, port, this.host);
  }

  /** It goes into the next step that runs. */
  record(command: CommandRecord): void {
    this.#commands.push(command);
  }

  addStep(fields: StepFields): void {
    const commands = fields.status === 'unavailable' ? [] : this.#commands.splice(0);
    this.steps.push({ ...startStopwatch()(), passes: [], markers: null, ...fields, commands });
    if (fields.status === 'unavailable') return;
    this.current = null;
    this.readBack = { verification: notVerified(this.plan.verifyMode), bad_ranges: [], resumed: false };
  }

  addResult({ step, exceptions, ...readBack }: StepResult): void {
    this.addStep(step);
    this.readBack = readBack;
    for (const exception of exceptions) this.addException(exception);
  }

  addException(exception: EraseException): void {
    if (!this.exceptions.some(({ message }) => message === exception.message))
      this.exceptions.push(exception);
  }

  /** Keeps commands that no step followed, such as an exit from failure mode. */
  flushCommands(): void {
    const last = this.steps.findLast(({ status }) => status !== 'unavailable') ?? this.steps.at(-1);
    last?.commands.push(...this.#commands.splice(0));
  }

  /** Ends its way with an error that no step has recorded. */
  stop(error: unknown): void {
    if (this.isFinished) return;
    this.isFinished = true;
    const [reason, last] = [messageOf(error), this.steps.at(-1)];
    const status = error instanceof Interrupted ? 'interrupted' : 'failed';
    if (status === 'failed' && last?.status === 'failed') last.reason += `; ${reason}`;
    else this.addStep({ technique: this.current ?? this.#intended(), status, reason });
  }

  #intended(): Technique {
    const { method } = this.plan;
    if (method === 'crypto-erase') return 'luks-erase';
    if (method === 'quick-destroy' || isFirmwareMethod(method)) return method;
    return (isOverwriteMethod(method) ? null : this.ladder[0]?.technique) ?? 'overwrite';
  }
}
