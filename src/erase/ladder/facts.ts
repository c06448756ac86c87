import type { EraseException, EraseFacts } from '../../policy/facts/erase.ts';
import { isOverwriteMethod } from '../../policy/methods.ts';
import { levelOf } from '../../policy/techniques.ts';
import { OPAL_LOCKED } from '../drives/opal.ts';
import type { Member } from './member.ts';
import { unitsBeyond } from './situation.ts';

const SPARE_AREA = {
  code: 'flash-spare-area',
  message: 'Flash keeps old copies of data in spare blocks. Only a purge is sure to reach them.',
};

function exceptionsOf(member: Member, members: readonly Member[], aboutThaw: string): EraseException[] {
  const { drive, steps, plan, target } = member;
  const exceptions = [...member.exceptions];
  if (member.wasFrozen) {
    exceptions.push({
      code: 'frozen',
      message: `The drive was frozen, which ruled out a firmware erase. ${aboutThaw}`,
    });
  }
  if (steps.length === 0 && !isOverwriteMethod(plan.method)) {
    const message = [
      'The disk has no firmware erase, and was not written.',
      ...drive.notes,
      'Method auto would overwrite it.',
    ];
    exceptions.push({ code: 'no-firmware-erase', message: message.join(' ') });
  }
  const last = steps.findLast(({ status }) => status !== 'unavailable');
  if (last?.status !== 'completed') {
    return drive.opal === 'locked'
      ? [...exceptions, { code: 'opal-locked', message: OPAL_LOCKED }]
      : exceptions;
  }

  exceptions.push(...drive.exceptions(last.technique));
  const beyond = unitsBeyond(members.map((each) => each.drive));
  if (beyond.length > 0) {
    exceptions.push({
      code: 'other-units',
      message: `This run erases only part of the drive, and not ${beyond.join(' or ')}.`,
    });
  }
  const isFlash = [drive.media, target.disk.media].includes('ssd');
  const isNamed = exceptions.some(({ code }) => code === SPARE_AREA.code);
  return isFlash && !isNamed && levelOf(last.technique, drive.media) === 'clear'
    ? [...exceptions, SPARE_AREA]
    : exceptions;
}

export function factsOf(member: Member, members: readonly Member[], aboutThaw: string): EraseFacts {
  member.flushCommands();
  const { drive } = member;
  const techniques = drive.abilities
    .filter(({ isUnconfirmed }) => !isUnconfirmed)
    .map(({ technique }) => technique);
  return {
    // A copy, since a request that hung may yet return and add to them.
    steps: structuredClone(member.steps),
    capacity_bytes: member.sizeBytes,
    capabilities: { interface: drive.interface, media: drive.media, techniques, notes: drive.notes },
    ...member.readBack,
    exceptions: exceptionsOf(member, members, aboutThaw),
  };
}
