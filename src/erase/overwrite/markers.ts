// Proof that writes take effect, whatever the disk held: random bytes that must appear, and later be gone.
import type { ByteRange } from '../../policy/facts/overwrite.ts';
import { matches } from './compare.ts';
import { type Content, keystream, withContent } from './content.ts';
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

/** Returns the places that hold the content. */
export async function placesHolding(
  surface: Surface,
  places: readonly ByteRange[],
  holds: (place: ByteRange) => Promise<boolean>,
): Promise<ByteRange[]> {
  const found = new Set<ByteRange>();
  await inFlight(places, surface.readDepth, async (place) => (await holds(place)) && found.add(place));
  return places.filter((place) => found.has(place));
}

/** Returns the places where the marker was seen afterwards. */
export async function plantMarkers(
  surface: Surface,
  readBack: ReadBack,
  places: readonly ByteRange[],
  key: Buffer,
): Promise<ByteRange[]> {
  const content: Content = keystream(key);
  await inFlight(places, surface.writeDepth, async (place) => {
    await withContent(content, place, (data) => surface.write(data, place.offset));
  });
  await surface.flush();
  let dropped = 0;
  const planted = await placesHolding(surface, places, async (place) => {
    const result = await readBack.check(content, place);
    if (result.different.length > 0) dropped += 1;
    return matches(result);
  });
  if (dropped === places.length) throw new Error('the disk accepts writes but does not keep them');
  return planted;
}
