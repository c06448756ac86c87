import { isOverwriteMethod } from '../../policy/methods.ts';
import { Interrupted } from '../drives/drive.ts';
import { hasCheckpoint } from '../overwrite/overwrite.ts';
import { descend } from './descend.ts';
import { hasHostWork } from './host-work.ts';
import type { Member } from './member.ts';
import { widen } from './prepare.ts';

const WATCH_MS = 500;
/** After an interruption, so many looks are left for the work to end in its own words. */
const GRACE_LOOKS = 6;

async function look(member: Member): Promise<void> {
  await member.examine();
  const { target, plan, context } = member;
  const method = plan.method === 'auto' ? 'zero' : plan.method;
  member.hasUnfinishedOverwrite =
    isOverwriteMethod(method) && (await hasCheckpoint(target, method, plan, context));
}

async function work(members: readonly Member[]): Promise<void> {
  await Promise.all(members.map(look));
  await descend(members);
  await widen(members.filter(hasHostWork));
}

/** A request to a hung drive cannot be cancelled, but it must not keep an interrupted job from its report. */
function abandonIfInterrupted(members: readonly Member[], working: Promise<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    let looks = 0;
    const timer = setInterval(() => {
      if (!members.some(({ context }) => context.signal.aborted) || ++looks < GRACE_LOOKS) return;
      clearInterval(timer);
      reject(new Interrupted('interrupted while the drive did not answer'));
    }, WATCH_MS);
    working.then(resolve, reject).finally(() => clearInterval(timer));
  });
}

/** The disks of a batch that are parts of one drive. No host writes to any of them while its firmware works. */
export class Gathering {
  readonly members: Member[] = [];
  readonly #size: number;
  readonly #ended: Promise<void>;
  #start = (): void => {};

  constructor(size: number) {
    this.#size = size;
    this.#ended = new Promise<void>((resolve) => {
      this.#start = resolve;
    })
      .then(() => abandonIfInterrupted(this.members, work(this.members)))
      .catch((error: unknown) => {
        for (const member of this.members) member.stop(error);
      });
  }

  /** Resolves when the firmware's part is over. */
  join(member: Member): Promise<void> {
    if (this.members.push(member) === this.#size) this.#start();
    return this.#ended;
  }
}
