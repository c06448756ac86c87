// A checkpoint is a claim. The disk has to bear it out.
import type { ByteRange, PassRecord } from '../../policy/facts/overwrite.ts';
import { passNames, type Sweep } from '../../policy/overwrite-methods.ts';
import type { Checkpoint } from './checkpoint.ts';
import { compare, matches } from './compare.ts';
import { type Content, keystream } from './content.ts';
import { inFlight } from './in-flight.ts';
import { markerPlaces, placesHolding } from './markers.ts';
import { between, cut, inside, roundDown, totalBytes } from './ranges.ts';
import { chooseSamples } from './sampling.ts';
import type { Surface } from './surface.ts';
import { contentOf } from './sweep.ts';

export interface Resumption extends Pick<Checkpoint, 'sweep' | 'offset'> {
  sweepKey: Buffer;
  markerKey: Buffer;
  passes: PassRecord[];
}

async function holdsAll(
  surface: Surface,
  content: Content,
  ranges: ByteRange[],
  signal: AbortSignal,
): Promise<boolean> {
  let holds = true;
  await inFlight(cut(ranges, surface.chunkBytes), surface.readDepth, async (chunk) => {
    signal.throwIfAborted();
    if (holds && !matches(await compare(surface, content, chunk))) holds = false;
  });
  return holds;
}

/** Where to go on from, or why not. */
export async function examineCheckpoint(
  checkpoint: Checkpoint,
  { surface, extents, sweeps }: { surface: Surface; extents: readonly ByteRange[]; sweeps: readonly Sweep[] },
  signal: AbortSignal,
): Promise<Resumption | string> {
  const { sizeBytes } = surface.geometry;
  const sweep = sweeps[checkpoint.sweep];
  const names = sweeps.slice(0, checkpoint.sweep + 1).flatMap(passNames);
  const isCoherent =
    checkpoint.offset <= sizeBytes && names.join() === checkpoint.passes.map((pass) => pass.pattern).join();
  if (sweep === undefined || !isCoherent) return 'the checkpoint does not fit its plan';

  // A zone's write pointer may be past the checkpoint, and can only go back to the zone's start.
  const unit = surface.zones?.zoneBytes ?? surface.grainBytes;
  const offset = checkpoint.offset === sizeBytes ? sizeBytes : roundDown(checkpoint.offset, unit);
  const finished = inside(extents, between(0, offset));
  if (finished.length === 0) return 'too little was finished';
  const sweepKey = Buffer.from(checkpoint.sweep_key, 'hex');
  const markerKey = Buffer.from(checkpoint.marker_key, 'hex');
  const content = contentOf(sweep, sweepKey);
  const samples = chooseSamples(finished, surface.grainBytes);
  if (!(await holdsAll(surface, content, samples, signal)))
    return 'the finished part no longer holds the pattern';

  // Any half-empty disk has zeros, and serial numbers are not always unique. Only this job made its markers.
  if (checkpoint.sweep === 0 && content.kind === 'repeated' && totalBytes(finished) < totalBytes(extents)) {
    const markers = keystream(markerKey);
    const left = await placesHolding(surface, markerPlaces(surface, extents), async (place) =>
      matches(await compare(surface, markers, place)),
    );
    if (left.length === 0) return 'the unfinished part no longer holds the markers';
  }

  const earlier = names.length - passNames(sweep).length;
  const resume = { offset, sampled_bytes: totalBytes(samples) };
  const passes = checkpoint.passes.map((pass, index) =>
    index < earlier
      ? pass
      : { ...pass, written_bytes: totalBytes(finished), resumes: [...(pass.resumes ?? []), resume] },
  );
  return { sweep: checkpoint.sweep, offset, sweepKey, markerKey, passes };
}
