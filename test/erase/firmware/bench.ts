// Runs the real ladder and the real verdict on simulated drives, in this process.
import { setImmediate } from 'node:timers/promises';
import { blankDisk } from '../../../src/disks/disk.ts';
import { prepareErase } from '../../../src/erase/erase.ts';
import { eraseFactsSchema } from '../../../src/policy/facts/erase.ts';
import { resolvePlan } from '../../../src/policy/job-plan.ts';
import { judge } from '../../../src/policy/verdict.ts';
import { AtaDrive, NvmeDrive } from '../../drives/index.ts';

export const SMALL = 512 * 1024;

/** Like Linux, it keeps the size that it last saw until it is told to look again. */
export function targetOn(block, disk, port = { kind: 'none' }) {
  const look = () => ({ sizeBytes: block.sizeBytes, sectorBytes: block.sizeBytes ? block.sectorBytes : 512 });
  let geometry = look();
  return {
    disk: {
      ...blankDisk('device', disk.name, disk.name),
      sizeBytes: geometry.sizeBytes,
      logicalSectorBytes: geometry.sectorBytes,
      ...disk,
    },
    port,
    io: { read: block.read, write: block.write, flush: block.flush, geometry: () => geometry },
    isPresent: () => true,
    release: async () => {},
    rescan() {
      geometry = look();
    },
  };
}

/** `drive` as a claimed disk. For an NVMe drive, `nsid` picks the namespace. */
export function targetOf(drive, { nsid = 1, ...disk } = {}) {
  const { number, serial } = drive;
  if (drive instanceof NvmeDrive) {
    const name = `nvme${number}n${nsid}`;
    const sysfsPath = `/sys/devices/pci0/nvme/nvme${number}/${name}`;
    const identity = {
      name,
      serial,
      sysfsPath,
      transport: 'nvme',
      commandSet: 'nvme',
      media: 'ssd',
      ...disk,
    };
    return targetOn(drive.namespace(nsid), identity, { kind: 'nvme', nvme: drive, namespaceId: nsid });
  }
  const name = `sd${number}`;
  const sysfsPath = `/sys/devices/pci0/host${number}/target${number}:0:0/${number}:0:0:0/block/${name}`;
  const transport = drive instanceof AtaDrive ? 'sata' : 'sas';
  const identity = { name, serial, sysfsPath, transport, vendor: drive.vendor, commandSet: 'scsi', ...disk };
  return targetOn(drive.block, identity, { kind: 'scsi', scsi: drive });
}

export function filesOf(files = {}) {
  const names = (path) => Object.keys(files).filter((name) => name.startsWith(`${path}/`));
  return {
    bytes: (path) => (path in files ? Buffer.from(files[path]) : null),
    text: (path) => files[path] ?? null,
    list: (path) => [...new Set(names(path).map((name) => name.slice(path.length + 1).split('/')[0]))],
    resolve: () => null,
  };
}

export function hostFor(targets, overrides = {}) {
  return {
    files: filesOf(),
    run: async (program) => ({ ran: false, why: 'missing', message: `${program} is not installed` }),
    sleep: () => setImmediate(),
    zonesOf: async () => null,
    async writeSysfs(path) {
      targets.find(({ disk }) => path === `${disk.sysfsPath}/device/rescan`)?.rescan();
    },
    ...overrides,
  };
}

/** `jobs` are [target, plan fields]. Resolves to a promise for each, of its facts with its verdict. */
export async function startAll(jobs, { suspend = null, host, checkpoints = null, signal, onEvent } = {}) {
  const orders = jobs.map(([target, fields = {}]) => ({ target, plan: resolvePlan(fields) }));
  const targets = orders.map(({ target }) => target);
  const erase = await prepareErase(orders, { suspend }, hostFor(targets, host));
  return orders.map(async (order) => {
    const events = [];
    const emit = (event) => {
      events.push(event);
      onEvent?.(event);
    };
    const context = { signal: signal ?? new AbortController().signal, emit, checkpoints };
    const facts = eraseFactsSchema.parse(await erase(order, context));
    return {
      ...facts,
      ...judge(facts, order.plan.requiredLevel),
      events,
      ladder: facts.steps.map(({ technique, status }) => `${technique} ${status}`),
      codes: facts.exceptions.map(({ code }) => code),
    };
  });
}

export async function eraseAll(jobs, options) {
  return Promise.all(await startAll(jobs, options));
}

export async function eraseOne(drive, fields = {}, { disk, ...options } = {}) {
  const [result] = await eraseAll([[drive.io ? drive : targetOf(drive, disk), fields]], options);
  return result;
}

export const sent = (drive) => drive.destructiveCommands.map(({ name }) => name);

/** Whether every byte of a small drive is still its old data. */
export function isUntouched(drive) {
  const bytes = drive.medium.read(0, drive.medium.sizeBytes);
  return bytes.equals(Buffer.alloc(bytes.length, 'customer secret\n')) && sent(drive).length === 0;
}
