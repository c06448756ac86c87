import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { systemFilesAt } from '../../src/linux/system-files.ts';
import { scratchDir } from '../support/scratch.ts';

export const PCI = '/sys/devices/pci0000:00/0000:00:04.0';
export const SAS = `${PCI}/host0/port-0:0/end_device-0:0/target0:0:0`;

/** An invented /sys and /proc. `programs` gives the output of those that are installed. */
export function fakeHost(programs = {}) {
  const root = scratchDir();
  let minor = 0;
  const prepare = (path) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  };
  const write = (dir, files) => {
    for (const [name, content] of Object.entries(files)) {
      writeFileSync(prepare(join(dir, name)), Buffer.isBuffer(content) ? content : `${content}\n`);
    }
  };
  const link = (path, target) => {
    mkdirSync(join(root, target), { recursive: true });
    symlinkSync(join(root, target), prepare(path));
  };
  const block = (dir, files = {}) => {
    const node = `240:${minor++}`;
    write(dir, { dev: node, size: 2048, diskseq: minor, ...files });
    link(`/sys/class/block/${dir.split('/').at(-1)}`, dir);
    link(`/sys/dev/block/${node}`, dir);
    return node;
  };
  const disk = (name, parent, device = {}, files = {}) => {
    const dir = `${parent}/${name.startsWith('nvme') ? '' : 'block/'}${name}`;
    const node = block(dir, files);
    link(`/sys/block/${name}`, dir);
    if (!parent.endsWith('virtual')) link(`${dir}/device`, parent);
    if (/\d+:\d+:\d+:\d+$/.test(parent)) link(`${parent}/subsystem`, '/sys/bus/scsi');
    write(parent, device);
    return { dir, node };
  };
  return {
    files: systemFilesAt(root),
    run: async (program) =>
      program in programs
        ? { ran: true, exitCode: 0, stdout: programs[program], stderr: '' }
        : { ran: false, why: 'missing', message: `${program} is not installed` },
    write,
    link,
    block,
    disk,
  };
}

export const serialPage = (serial) =>
  Buffer.concat([Buffer.from([0, 0x80, 0, serial.length]), Buffer.from(serial)]);
