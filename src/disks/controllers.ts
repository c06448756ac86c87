// Disks that Linux cannot see cannot be erased, so say when there may be some.
import type { SystemFiles } from '../linux/system-files.ts';
import type { Disk } from './disk.ts';

const PCI_DEVICES = '/sys/bus/pci/devices';
const MASS_STORAGE_CLASS = '0x01';
const FLOPPY_CLASS = '0x0102';
const RAID_VOLUME_MODEL =
  /\b(PERC|MegaRAID|MR9\d+|LOGICAL VOLUME|ServeRAID|RAID|Virtual Disk|DELLBOSS VD|BOSS-N\d|NS204i|UCSC-\w*RAID)/i;
/** The SCSI channels on which these drivers put volumes, whatever their maker or owner has named them. */
const VOLUME_CHANNELS: Record<string, string[]> = {
  megaraid_sas: ['2', '3'],
  aacraid: ['0'],
  mpt2sas: ['1'],
  mpt3sas: ['1'],
};
/** Hyper-V and VMware call their disks "Virtual Disk" too. */
const HYPERVISOR_VENDOR = /^(Msft|VMware)/i;

/** A controller's logical volume: its spare disks and metadata are out of an erase's reach. */
export function isRaidVolume(disk: Disk, files: SystemFiles): boolean {
  const [, host, channel = ''] = /\/target(\d+):(\d+):/.exec(disk.sysfsPath ?? '') ?? [];
  const driver = files.text(`/sys/class/scsi_host/host${host}/proc_name`) ?? '';
  if (VOLUME_CHANNELS[driver]?.includes(channel)) return true;
  // After the channel, since aacraid has levels such as "Mirror" and "Volume".
  const level = files.text(`${disk.sysfsPath}/device/raid_level`);
  if (level !== null) return /^RAID/i.test(level);
  return RAID_VOLUME_MODEL.test(disk.model ?? '') && !HYPERVISOR_VENDOR.test(disk.vendor ?? '');
}

/** With native multipath, a controller holds only a hidden path to each, such as `nvme0c0n1`. */
function hasNamespace(files: SystemFiles, address: string): boolean {
  const dir = `${PCI_DEVICES}/${address}/nvme`;
  return files
    .list(dir)
    .some((name) => files.list(`${dir}/${name}`).some((entry) => /^nvme.*n\d+$/.test(entry)));
}

function controllerWarning(files: SystemFiles, address: string, disks: readonly Disk[]): string[] {
  const attribute = (name: string): string => files.text(`${PCI_DEVICES}/${address}/${name}`) ?? '';
  const pciClass = attribute('class');
  if (!pciClass.startsWith(MASS_STORAGE_CLASS) || pciClass.startsWith(FLOPPY_CLASS)) return [];
  const name = `${address} (${attribute('vendor').slice(2)}:${attribute('device').slice(2)})`;
  const driver = files.resolve(`${PCI_DEVICES}/${address}/driver`);
  if (driver === null) return [`Storage controller ${name} has no driver: disks may be hidden`];
  if (Number(attribute('remapped_nvme')) > 0) {
    return [`Controller ${name} hides NVMe drives in its RAID mode: disks may be hidden. Set it to AHCI`];
  }
  if (driver.endsWith('/nvme') && !hasNamespace(files, address)) {
    return [`NVMe drive ${name} shows no namespace: disks may be hidden. Attach or create one`];
  }
  const isRaidCard = /\/(megaraid_sas|mpi3mr|aacraid|hpsa|smartpqi|arcmsr)$/.test(driver);
  if (isRaidCard && !disks.some((disk) => disk.sysfsPath?.includes(`/${address}/`))) {
    return [`RAID controller ${name} shows no disk: disks may be hidden. Set it to HBA or JBOD mode`];
  }
  return [];
}

export function hiddenDiskWarnings(disks: readonly Disk[], files: SystemFiles): string[] {
  const volumes = disks.filter((disk) => isRaidVolume(disk, files)).map((disk) => disk.name);
  return [
    ...files.list(PCI_DEVICES).flatMap((address) => controllerWarning(files, address, disks)),
    ...(volumes.length === 0
      ? []
      : [
          `RAID volumes (${volumes.join(', ')}): disks may be hidden. Set the controller to HBA or JBOD mode`,
        ]),
  ];
}
