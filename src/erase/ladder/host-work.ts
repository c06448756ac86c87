// The last rung, and the methods that need no firmware.

import { isOverwriteMethod } from '../../policy/methods.ts';
import { DeadEnd } from '../drives/drive.ts';
import { OPAL_LOCKED } from '../drives/opal.ts';
import { eraseLuks } from '../luks/erase.ts';
import { overwriteDisk } from '../overwrite/overwrite.ts';
import type { Member } from './member.ts';

export function hasHostWork({ plan: { method }, isFinished }: Member): boolean {
  return !isFinished && (method === 'auto' || method === 'crypto-erase' || isOverwriteMethod(method));
}

function whyOverwrite({ steps, hasUnfinishedOverwrite }: Member): string {
  if (hasUnfinishedOverwrite) return 'an interrupted overwrite is resumed';
  return steps.length > 0 ? 'no firmware technique erased the disk' : 'the disk offers no firmware erase';
}

export async function doHostWork(member: Member): Promise<void> {
  const { target, plan, context } = member;
  if (plan.method === 'crypto-erase') return member.addResult(await eraseLuks(member));
  // The locked ranges refuse every write, and the operator needs the cause, not a list of them.
  if (member.drive.opal === 'locked') throw new DeadEnd(OPAL_LOCKED);
  if (isOverwriteMethod(plan.method))
    return member.addResult(await overwriteDisk(target, plan.method, plan, context));

  const why = whyOverwrite(member);
  const { step, ...rest } = await overwriteDisk(target, 'zero', plan, context);
  member.addResult({ ...rest, step: step.status === 'completed' ? { ...step, reason: why } : step });
}
