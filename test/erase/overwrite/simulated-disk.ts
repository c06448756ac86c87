import { blankDisk } from '../../../src/disks/disk.ts';
import { LIMITS } from '../../../src/erase/overwrite/limits.ts';
import { overwriteDisk } from '../../../src/erase/overwrite/overwrite.ts';
import { resolvePlan } from '../../../src/policy/job-plan.ts';
import { judge } from '../../../src/policy/verdict.ts';
import { MemoryMedium } from '../../drives/medium.ts';

export const overlaps = (a, b) => a.offset < b.offset + b.length && b.offset < a.offset + a.length;
export const ioError = (code = 'EIO') => Object.assign(new Error(code), { code });
export const forever = () => new Promise(() => {});

/** A simulated disk with a volatile write cache. `before` sees each request, and may throw, wait or return 'drop'. */
export function simulatedDisk(sizeBytes, { sectorBytes = 512, ...identity } = {}) {
  const medium = new MemoryMedium(sizeBytes);
  let unflushed = [];
  const request = async (kind, offset, data, act) => {
    const length = data?.length ?? 0;
    if (offset % sectorBytes !== 0 || length % sectorBytes !== 0 || offset + length > sizeBytes)
      throw ioError('EINVAL');
    await new Promise(setImmediate);
    if (!self.present) throw ioError();
    if ((await self.before({ kind, offset, length, data })) !== 'drop') act();
  };
  const self = {
    medium,
    present: true,
    before: (_request) => {},
    content: () => medium.read(0, sizeBytes),
    /** Loses the unflushed writes that `isLost` picks. */
    cutPower(isLost = () => true) {
      for (const { offset, old } of unflushed.toReversed()) if (isLost()) medium.write(offset, old);
      unflushed = [];
    },
    disk: { ...blankDisk('device', 'sdx', '8:0'), model: 'Simulated', serial: 'S1', sizeBytes, ...identity },
    isPresent: () => self.present,
    io: {
      geometry: () => ({ sizeBytes, sectorBytes }),
      read: (data, offset) => request('read', offset, data, () => data.set(medium.read(offset, data.length))),
      write: (data, offset) =>
        request('write', offset, data, () => {
          unflushed.push({ offset, old: medium.read(offset, data.length) });
          medium.write(offset, data);
        }),
      flush: () =>
        request('flush', 0, null, () => {
          unflushed = [];
        }),
    },
  };
  return self;
}

export function memoryStore() {
  const stored = new Map();
  const store = {
    stored,
    saves: 0,
    load: async (key) => stored.get(key) ?? null,
    save: async (key, bytes) => {
      store.saves += 1;
      stored.set(key, bytes);
    },
    remove: async (key) => void stored.delete(key),
  };
  return store;
}

/** Runs an overwrite, and judges it as a job would. */
export async function overwrite(disk, fields, { signal, checkpoints = null, limits, onEvent } = {}) {
  const plan = resolvePlan(fields);
  const events = [];
  const emit = (event) => {
    events.push(event);
    onEvent?.(event);
  };
  const context = { signal: signal ?? new AbortController().signal, emit, checkpoints };
  const { step, ...rest } = await overwriteDisk(disk, plan.method, plan, context, { ...LIMITS, ...limits });
  const facts = { steps: [step], capacity_bytes: disk.io.geometry().sizeBytes, capabilities: null, ...rest };
  const notes = events.flatMap((event) => event.message ?? []);
  return { ...judge(facts, 'none'), ...rest, step, facts, events, notes };
}
