// Proof that writes take effect, whatever the disk held: random bytes that must appear, and later be gone.
import type { ByteRange } from '../../policy/facts/overwrite.ts';
import { matches } from './compare.ts';
import { type Content, withContent } from './content.ts';
import { inFlight } from './in-flight.ts';
import { spread } from './ranges.ts';
import type { ReadBack } from './read-back.ts';
import type { Surface } from './surface.ts';

const MARKERS = 32;

export function markerPlaces(surface: Surface, extents: readonly ByteRange[]): ByteRange[] {
  const places = spread(extents, MARKERS, surface.grainBytes).map((place) => ({
    ...place,
    offset: surface.zones?.sequentialZoneAt(place.offset)?.offset ?? place.offset,
  }));
  return places.filter((place, index) => place.offset !== places[index - 1]?.offset);
}

/** How many of the places pass the test. */
export async function countWhere(
  surface: Surface,
  places: readonly ByteRange[],
  test: (place: ByteRange) => Promise<boolean>,
): Promise<number> {
  let count = 0;
  await inFlight(places, surface.readDepth, async (place) => {
    if (await test(place)) count += 1;
  });
  return count;
}

/** Returns how many were seen on the disk afterwards. */
export async function plantMarkers(
  surface: Surface,
  readBack: ReadBack,
  places: readonly ByteRange[],
  content: Content,
): Promise<number> {
  await surface.zones?.finishActive();
  const accepted: ByteRange[] = [];
  await inFlight(places, surface.writeDepth, async (place) => {
    if (await withContent(content, place, (data) => surface.tryOnce('write', data, place.offset)))
      accepted.push(place);
  });
  await surface.flush();
  let dropped = 0;
  const seen = await countWhere(surface, accepted, async (place) => {
    const result = await readBack.check(content, place);
    if (result.different.length > 0) dropped += 1;
    return matches(result);
  });
  if (dropped === places.length) throw new Error('the disk accepts writes but does not keep them');
  return seen;
}
