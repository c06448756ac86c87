import { fileDrive, optionValue } from '../../../image/vm/disks.ts';

const BLKDEBUG_SECTOR_BYTES = 512;

/** Turns a test's description of a disk (see README.md) into QEMU's options. */
export function describeDisk(disk, index) {
  const {
    bus,
    serial = `${bus.toUpperCase()}-${index}`,
    sectorBytes,
    physicalSectorBytes = sectorBytes,
  } = disk;
  const drive = [
    source(disk),
    // The host's own crash is not under test, and its flushes are slow.
    'cache=unsafe',
    bus !== 'cd' && bus !== 'nvme' && 'werror=report,rerror=report',
    disk.readOnly && 'readonly=on',
    disk.bytesPerSecond && `throttling.bps-total=${disk.bytesPerSecond}`,
    disk.drive,
  ];
  const device = [
    sectorBytes && `logical_block_size=${sectorBytes}`,
    physicalSectorBytes && `physical_block_size=${physicalSectorBytes}`,
    disk.device,
  ];
  const list = (options) => options.filter(Boolean).join(',');
  return { bus, serial, boot: disk.boot, drive: list(drive), device: list(device) };
}

function source({ file, nullBytes, failWritesAt = [], failReadsAt = [] }) {
  if (nullBytes) return `format=raw,file.driver=null-co,file.size=${nullBytes},file.read-zeroes=on`;
  const faults = [...failWritesAt.map((at) => ['write', at]), ...failReadsAt.map((at) => ['read', at])];
  if (faults.length === 0) return fileDrive(file);
  const rules = faults.flatMap(([kind, offset], index) =>
    [
      `event=${kind}_aio`,
      `iotype=${kind}`,
      'errno=5',
      `sector=${Math.floor(offset / BLKDEBUG_SECTOR_BYTES)}`,
    ].map((option) => `file.inject-error.${index}.${option}`),
  );
  return [
    'format=raw,file.driver=blkdebug,file.image.driver=file',
    `file.image.filename=${optionValue(file)}`,
    ...rules,
  ].join(',');
}
