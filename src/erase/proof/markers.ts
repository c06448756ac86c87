// Known data, laid across the whole disk before a firmware erase and looked for afterwards.

import { randomFillSync, randomInt } from 'node:crypto';
import { messageOf } from '../../common/errors.ts';
import { KIB, MIB } from '../../common/units.ts';
import { alignedBuffer, type BlockIo, HungDiskError } from '../../linux/block-io.ts';
import type { Session } from '../drives/drive.ts';
import { throwIfInterrupted } from '../drives/wait.ts';
import { inside } from '../overwrite/ranges.ts';
import type { Zones } from '../overwrite/zones.ts';

export const MARKER_BYTES = 4 * KIB;
const FEWEST_MARKERS = 64;
const MOST_MARKERS = 1024;
/** A worn drive is the one that most needs its firmware's erase, so a few bad places do not prevent it. */
const MOST_UNWRITABLE_SHARE = 1 / 16;
const LABEL = 'rackwipe marker\n';

export interface Marker {
  offsetBytes: number;
  content: Buffer;
  /** What it replaced. Zeros if that could not be read. */
  earlier: Buffer;
}

/** The first and last block, and one at random in each equal stretch between them. */
export function placeMarkers(sizeBytes: number, markerBytes: number): number[] {
  const slots = Math.floor(sizeBytes / markerBytes);
  if (slots < 2) return [];
  const wanted = Math.min(MOST_MARKERS, Math.max(FEWEST_MARKERS, Math.floor(sizeBytes / MIB)));
  const stretches = Math.min(wanted, slots) - 2;
  const edge = (index: number): number => 1 + Math.floor((index * (slots - 2)) / stretches);
  const between = Array.from({ length: stretches }, (_, index) => randomInt(edge(index), edge(index + 1)));
  return [0, ...between.map((slot) => slot * markerBytes), sizeBytes - markerBytes];
}

/** A sequential zone takes a write only at its start, once it has been reset. */
async function clearPlaces(offsets: number[], zones: Zones | null): Promise<number[]> {
  if (zones === null) return offsets;
  const places = new Set<number>();
  for (const offset of offsets) {
    const zone = zones.sequentialZoneAt(offset);
    const place = zone?.offset ?? offset;
    if (places.has(place) || inside(zones.writable, { offset: place, length: 1 }).length === 0) continue;
    // If the reset fails, so will the write.
    if (zone !== undefined) await zones.reset(zone).catch(() => {});
    places.add(place);
  }
  return [...places];
}

/** A disk that hangs is past help, and the kernel still holds the buffer. */
export function unlessHung(error: unknown): string {
  if (error instanceof HungDiskError) throw error;
  return messageOf(error);
}

type Planting = { markers: Marker[]; unwritable: number } | { refusal: string };

/** Writes, flushes and reads back. A marker counts only once it has been read from the medium. */
export async function plantMarkers(io: BlockIo, session: Session, zones: Zones | null): Promise<Planting> {
  const { sizeBytes, sectorBytes } = io.geometry();
  const markerBytes = Math.max(MARKER_BYTES, sectorBytes);
  const offsets = await clearPlaces(placeMarkers(sizeBytes, markerBytes), zones);
  if (offsets.length === 0) return { refusal: 'the disk shows no capacity' };
  const buffer = alignedBuffer(markerBytes);
  const failures: string[] = [];
  const isHopeless = (): boolean => failures.length > offsets.length * MOST_UNWRITABLE_SHARE;

  const keepIf = async (
    candidates: Marker[],
    half: number,
    check: (marker: Marker) => Promise<void>,
  ): Promise<Marker[]> => {
    const kept: Marker[] = [];
    for (const [index, marker] of candidates.entries()) {
      if (isHopeless()) break;
      throwIfInterrupted(session);
      await check(marker).then(
        () => kept.push(marker),
        (error: unknown) => failures.push(`${unlessHung(error)}, at byte ${marker.offsetBytes}`),
      );
      session.progress((half + index / candidates.length) / 2);
    }
    return kept;
  };

  const fresh = offsets.map((offsetBytes) => {
    const content = randomFillSync(Buffer.alloc(markerBytes));
    content.write(LABEL);
    return { offsetBytes, content, earlier: Buffer.alloc(markerBytes) };
  });
  const written = await keepIf(fresh, 0, async ({ offsetBytes, content, earlier }) => {
    await io.read(buffer, offsetBytes).then(() => buffer.copy(earlier), unlessHung);
    content.copy(buffer);
    return io.write(buffer, offsetBytes);
  });
  const flushFailure = await io.flush().then(() => null, unlessHung);
  const markers = await keepIf(flushFailure === null ? written : [], 1, async ({ offsetBytes, content }) => {
    await io.read(buffer.fill(0), offsetBytes);
    if (!buffer.equals(content)) throw new Error('what was written did not read back');
  });
  if (isHopeless() || flushFailure !== null) return { refusal: String(failures[0] ?? flushFailure) };
  return { markers, unwritable: failures.length };
}
