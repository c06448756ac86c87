import { plural } from '../../common/text.ts';
import { TECHNIQUES } from '../../policy/techniques.ts';
import type { Report } from '../report.ts';
import { grouped } from './wording.ts';

const KINDS: Record<Report['disk']['kind'], string | null> = {
  device: null,
  file: 'The target was a file, not a physical disk. The storage beneath it may keep copies.',
  loop: 'The target was a loop device, not a physical disk. The storage beneath it may keep copies.',
};

const RESTS_ON = {
  vendor:
    'A crypto erase replaces the key and leaves the ciphertext. It rests on the vendor’s encryption, which rackwipe cannot inspect.',
  luks: 'A crypto erase destroys the keys and leaves the ciphertext. It rests on the LUKS encryption, and on no copy of the header or key existing elsewhere.',
};

function readBackCaution({ verification, steps }: Report): string | null {
  if (verification.status !== 'not-run') return null;
  const isLuks = steps.findLast(({ status }) => status !== 'unavailable')?.luks !== undefined;
  const checked = isLuks ? 'overwritten headers and key slots' : 'markers that were written before the erase';
  return `Nothing was read back, apart from the ${checked}.`;
}

function resumeCaution({ resumed, steps }: Report): string | null {
  if (!resumed) return null;
  const places = steps.flatMap(({ passes }) =>
    passes.flatMap(({ resumes = [] }, index) =>
      resumes.map(({ offset }) => `pass ${index + 1} at byte ${grouped(offset)}`),
    ),
  );
  return `The erase was interrupted, and resumed later${places.length === 0 ? '' : `: ${places.join('; ')}`}.`;
}

function rewriteCaution({ steps }: Report): string | null {
  const count = steps.flatMap(({ passes }) => passes.flatMap(({ rewritten = [] }) => rewritten)).length;
  return count === 0
    ? null
    : `${plural(count, 'range')} read back wrong during a pass, and had to be written again.`;
}

/** What a reader must know before relying on the result, the report's own exceptions first. */
export function cautionsOf(report: Report): string[] {
  const restsOn = report.technique === null ? undefined : TECHNIQUES[report.technique].restsOn;
  const ofResult = [restsOn === undefined ? null : RESTS_ON[restsOn], readBackCaution(report)];
  return [
    ...report.exceptions.map(({ code, message }) => `${message} [${code}]`),
    KINDS[report.disk.kind],
    resumeCaution(report),
    rewriteCaution(report),
    ...(report.outcome === 'erased' ? ofResult : []),
  ].filter((caution) => caution !== null);
}
