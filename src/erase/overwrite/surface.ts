// A disk that may be failing. Errors of the medium are narrowed down and recorded; any other is thrown.
import { codeOf, messageOf } from '../../common/errors.ts';
import type { WritableDisk } from '../../disks/guards/claim.ts';
import type { Geometry } from '../../linux/block-device.ts';
import { PAGE_BYTES } from '../../linux/block-io.ts';
import type { ByteRange } from '../../policy/facts/overwrite.ts';
import type { EraseContext } from '../context.ts';
import { bufferShare, CHUNK_BYTES } from './buffers.ts';
import type { Limits } from './limits.ts';
import { addRange, between, coarsen, endOf, outside, roundDown, totalBytes, union } from './ranges.ts';
import type { Zones } from './zones.ts';

const DEPTH = 4;

/** Errors that say nothing about a sector, so that a smaller request would fare no better. */
const NOT_THE_MEDIUM: Record<string, string> = {
  ENOSPC: 'the storage behind the disk is full',
  EDQUOT: 'the storage behind the disk is over its quota',
  EFBIG: 'the file is larger than this process may write',
  EROFS: 'the disk has become read-only',
  EPERM: 'the disk has become read-only',
  ENODEV: 'the disk has gone offline',
  ENXIO: 'the disk has gone offline',
  EINVAL: 'the kernel refused the request',
};

type Attempt = (range: ByteRange) => Promise<void>;

export class Surface {
  readonly geometry: Geometry;
  /** The smallest stretch that the drive need not read in order to write. */
  readonly grainBytes: number;
  readonly chunkBytes: number;
  /** Later passes and the read-back leave these out. */
  readonly unwritable: ByteRange[] = [];
  #unproven: ByteRange[] = [];
  #hasFailedFlush = false;
  #failures = 0;
  #failingMs = 0;

  constructor(
    private readonly target: WritableDisk,
    readonly zones: Zones | null,
    private readonly context: EraseContext,
    private readonly limits: Limits,
  ) {
    this.geometry = target.io.geometry();
    this.grainBytes = Math.max(PAGE_BYTES, this.geometry.sectorBytes);
    this.chunkBytes = Math.min(CHUNK_BYTES, zones?.zoneBytes ?? CHUNK_BYTES);
  }

  /** Threads do not keep requests in order, which a zone demands. */
  writeDepth = (): number => (this.zones === null ? bufferShare(DEPTH) : 1);
  readDepth = (): number => bufferShare(DEPTH);

  get isFlawless(): boolean {
    return this.unwritable.length === 0 && this.#unproven.length === 0 && !this.#hasFailedFlush;
  }

  get badRanges(): ByteRange[] {
    return coarsen(union([...this.unwritable, ...this.#unproven]), this.limits.listedRanges);
  }

  /** Records bytes that are not known to hold what was written. */
  doubt(ranges: readonly ByteRange[]): void {
    for (const range of ranges) addRange(this.#unproven, range);
    if (this.#unproven.length > 2 * this.limits.listedRanges)
      this.#unproven = coarsen(this.#unproven, this.limits.listedRanges);
  }

  /** Returns how many bytes were written. */
  async write(data: Buffer, offset: number): Promise<number> {
    const range = { offset, length: data.length };
    const { zones } = this;
    const zone = zones?.sequentialZoneAt(offset);
    const parts = outside(this.unwritable, range);
    const attempt: Attempt = async (part) => {
      if (part.offset === zone?.offset) await zones?.reset(zone);
      await this.target.io.write(data.subarray(part.offset - offset, endOf(part) - offset), part.offset);
    };
    const failed = await this.#transfer(parts, attempt, zone === undefined);
    // A write pointer cannot step over a bad sector, so the rest of its zone is lost.
    for (const part of failed) addRange(this.unwritable, zone ? between(part.offset, endOf(zone)) : part);
    return totalBytes(parts) - totalBytes(failed);
  }

  /** Returns the parts that were not read. */
  async read(buffer: Buffer, offset: number): Promise<ByteRange[]> {
    const range = { offset, length: buffer.length };
    const parts = outside(this.unwritable, range);
    const attempt: Attempt = (part) =>
      this.target.io.read(buffer.subarray(part.offset - offset, endOf(part) - offset), part.offset);
    return union([...outside(parts, range), ...(await this.#transfer(parts, attempt, true))]);
  }

  /** False if this or an earlier flush failed: the kernel reports a lost write only once. */
  async flush(): Promise<boolean> {
    if (!(await this.#succeeds(() => this.target.io.flush()))) {
      this.checkPresent();
      if (!this.#hasFailedFlush) this.context.emit({ type: 'note', message: 'a flush failed' });
      this.#hasFailedFlush = true;
    }
    return !this.#hasFailedFlush;
  }

  /** Throws if the disk is not as it was at the start. */
  checkPresent(): void {
    if (!this.target.isPresent()) throw new Error('the disk was removed');
    const { sizeBytes } = this.target.io.geometry();
    if (sizeBytes !== this.geometry.sizeBytes)
      throw new Error(`the disk changed its size from ${this.geometry.sizeBytes} to ${sizeBytes} bytes`);
  }

  async #transfer(parts: readonly ByteRange[], attempt: Attempt, mayNarrow: boolean): Promise<ByteRange[]> {
    const failed: ByteRange[] = [];
    for (const part of parts) {
      if (await this.#succeeds(() => attempt(part))) continue;
      this.checkPresent();
      failed.push(...(mayNarrow ? await this.#narrow(part, attempt) : [part]));
    }
    return failed;
  }

  /** The bad sectors of a range that has failed as a whole. */
  async #narrow(range: ByteRange, attempt: Attempt): Promise<ByteRange[]> {
    const { sectorBytes } = this.geometry;
    const works = (part: ByteRange): Promise<boolean> => {
      this.context.signal.throwIfAborted();
      return this.#succeeds(() => attempt(part));
    };
    if (range.length <= sectorBytes) return [range];
    const unit = range.length > this.grainBytes ? this.grainBytes : sectorBytes;
    const end = endOf(range);
    const isExact =
      this.#failures < this.limits.exactFailures && this.#failingMs < this.limits.exactFailingMs;
    if (!isExact) {
      const first = { offset: range.offset, length: sectorBytes };
      if (!(await works(first)) && !(await works(between(roundDown(end - 1, sectorBytes), end))))
        return [range];
    }
    const middle = range.offset + Math.max(unit, roundDown(Math.floor(range.length / 2), unit));
    const bad: ByteRange[] = [];
    for (const half of [between(range.offset, middle), between(middle, end)]) {
      if (!(await works(half))) bad.push(...(await this.#narrow(half, attempt)));
    }
    return bad;
  }

  async #succeeds(request: () => Promise<void>): Promise<boolean> {
    const startMs = performance.now();
    try {
      await request();
      return true;
    } catch (error) {
      const code = codeOf(error);
      if (code === null) throw error;
      if (code in NOT_THE_MEDIUM) throw new Error(`${NOT_THE_MEDIUM[code]} (${code})`);
      if (this.#failures === 0)
        this.context.emit({ type: 'note', message: `first error: ${messageOf(error)}` });
      this.#failures += 1;
      this.#failingMs += performance.now() - startMs;
      if (this.#failures > this.limits.failures || this.#failingMs > this.limits.failingMs)
        throw new Error(`the disk is dying: gave up after ${this.#failures} failed requests`);
      return false;
    }
  }
}
