import { fdatasync, read, write } from 'node:fs';
import { promisify } from 'node:util';
import { type Geometry, readGeometry } from './block-device.ts';
import type { DiskHandle } from './open-disk.ts';

const WASM_PAGE_BYTES = 65536;

/** Reads that come from the medium, never from a cache. Buffers come from `alignedBuffer`. */
export interface BlockReader {
  /** Asks the kernel anew: a drive's size can change. */
  geometry(): Geometry;
  /** Fills the whole buffer, or rejects. */
  read(buffer: Uint8Array, offsetBytes: number): Promise<void>;
}

export interface BlockIo extends BlockReader {
  /** Writes the whole buffer, or rejects. */
  write(buffer: Uint8Array, offsetBytes: number): Promise<void>;
  /** Empties the drive's write cache. */
  flush(): Promise<void>;
}

/** Zeroed memory at a page boundary, as direct I/O demands. */
export function alignedBuffer(sizeBytes: number): Buffer {
  const memory = new WebAssembly.Memory({ initial: Math.ceil(sizeBytes / WASM_PAGE_BYTES) });
  return Buffer.from(memory.buffer, 0, sizeBytes);
}

export function blockIo(handle: DiskHandle): BlockIo {
  return {
    geometry: () => handle.useSync(readGeometry),
    async read(buffer, offsetBytes) {
      const { bytesRead } = await handle.use((fd) =>
        promisify(read)(fd, buffer, 0, buffer.length, offsetBytes),
      );
      if (bytesRead !== buffer.length) throw new Error(`short read at byte ${offsetBytes}`);
    },
    async write(buffer, offsetBytes) {
      const { bytesWritten } = await handle.use((fd) =>
        promisify(write)(fd, buffer, 0, buffer.length, offsetBytes),
      );
      if (bytesWritten !== buffer.length) throw new Error(`short write at byte ${offsetBytes}`);
    },
    flush: () => handle.use(promisify(fdatasync)),
  };
}
