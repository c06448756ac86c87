import { randomBytes } from 'node:crypto';
import { closeSync, ftruncateSync, openSync, readSync, writeSync } from 'node:fs';

/** What every byte of a new simulated drive holds, over and over. */
export const OLD_DATA = Buffer.from('customer secret\n');
export const ZEROS = Buffer.alloc(1);
/** A prime length, so that no two sectors of a small drive look alike. */
export const noise = () => randomBytes(65_537);

const PAGE_BYTES = 64 * 1024;

/** The platters or flash of a drive. It obeys no drive state, so tests can look behind the firmware. */
export abstract class Medium {
  constructor(readonly sizeBytes: number) {}

  abstract read(offset: number, length: number): Buffer;
  abstract write(offset: number, data: Uint8Array): void;
  abstract fill(start: number, end: number, pattern: Buffer): void;

  holdsOldData(start = 0, end = this.sizeBytes): boolean {
    for (let at = start; at < end; at += PAGE_BYTES) {
      if (this.read(at, Math.min(PAGE_BYTES, end - at)).includes(OLD_DATA)) return true;
    }
    return false;
  }
}

function repeat(pattern: Buffer, offset: number, length: number): Buffer {
  const phase = offset % pattern.length;
  return Buffer.alloc(length, Buffer.concat([pattern.subarray(phase), pattern.subarray(0, phase)]));
}

/** Stores only the pages that were written, so a 30 TB drive costs no more than a small one. */
export class MemoryMedium extends Medium {
  private readonly pages = new Map<number, Buffer>();
  private fills = [{ start: 0, end: this.sizeBytes, pattern: OLD_DATA as Buffer }];

  private page(start: number): Buffer {
    const written = this.pages.get(start);
    if (written) return written;
    const page = Buffer.alloc(PAGE_BYTES);
    for (const fill of this.fills) paint(page, start, fill.start, fill.end, fill.pattern);
    return page;
  }

  read(offset: number, length: number): Buffer {
    const data = Buffer.alloc(length);
    for (let start = offset - (offset % PAGE_BYTES); start < offset + length; start += PAGE_BYTES) {
      this.page(start).copy(data, Math.max(0, start - offset), Math.max(0, offset - start));
    }
    return data;
  }

  write(offset: number, data: Uint8Array): void {
    for (let start = offset - (offset % PAGE_BYTES); start < offset + data.length; start += PAGE_BYTES) {
      const page = this.page(start);
      const part = data.subarray(Math.max(0, start - offset), start + PAGE_BYTES - offset);
      page.set(part, Math.max(0, offset - start));
      this.pages.set(start, page);
    }
  }

  fill(start: number, end: number, pattern: Buffer): void {
    this.fills = this.fills
      .flatMap((old) => [
        { ...old, end: Math.min(old.end, start) },
        { ...old, start: Math.max(old.start, end) },
      ])
      .filter((old) => old.start < old.end)
      .concat({ start, end, pattern });
    for (const [at, page] of this.pages) paint(page, at, start, end, pattern);
  }

  override holdsOldData(start = 0, end = this.sizeBytes): boolean {
    const scan = (from: number, to: number) => super.holdsOldData(Math.max(from, start), Math.min(to, end));
    return (
      this.fills.some((fill) => fill.pattern === OLD_DATA && scan(fill.start, fill.end)) ||
      [...this.pages.keys()].some((at) => scan(at, at + PAGE_BYTES))
    );
  }
}

function paint(page: Buffer, pageStart: number, start: number, end: number, pattern: Buffer): void {
  const from = Math.max(start, pageStart);
  const to = Math.min(end, pageStart + PAGE_BYTES);
  if (from < to) repeat(pattern, from, to - from).copy(page, from - pageStart);
}

/** Keeps the data in a file that it creates, for code under test that opens its disk by path. */
export class FileMedium extends Medium {
  constructor(
    sizeBytes: number,
    private readonly path: string,
  ) {
    super(sizeBytes);
    closeSync(openSync(path, 'wx'));
    this.withFile((fd) => ftruncateSync(fd, sizeBytes));
    this.fill(0, sizeBytes, OLD_DATA);
  }

  private withFile(use: (fd: number) => void): void {
    const fd = openSync(this.path, 'r+');
    try {
      use(fd);
    } finally {
      closeSync(fd);
    }
  }

  read(offset: number, length: number): Buffer {
    const data = Buffer.alloc(length);
    this.withFile((fd) => readSync(fd, data, 0, length, offset));
    return data;
  }

  write(offset: number, data: Uint8Array): void {
    this.withFile((fd) => writeSync(fd, data, 0, data.length, offset));
  }

  fill(start: number, end: number, pattern: Buffer): void {
    const step = 16 * PAGE_BYTES;
    for (let at = start; at < end; at += step) this.write(at, repeat(pattern, at, Math.min(step, end - at)));
  }
}
