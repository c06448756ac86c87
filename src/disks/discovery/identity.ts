import { dirname } from 'node:path';
import { textOrNull } from '../../common/text.ts';
import type { SystemFiles } from '../../linux/system-files.ts';
import type { Disk } from '../disk.ts';

export type Identity = Pick<Disk, 'vendor' | 'model' | 'serial' | 'wwn' | 'firmwareRevision'>;

/** Where IDENTIFY DEVICE starts in the ATA Information page. */
const IDENTIFY_OFFSET = 60;

function ascii(bytes: Buffer | undefined): string | null {
  return textOrNull(bytes?.toString('latin1').replaceAll('\0', ' '));
}

function ataText(page: Buffer | null, firstWord: number, words: number): string | null {
  const start = IDENTIFY_OFFSET + 2 * firstWord;
  if (page === null || page.length < start + 2 * words) return null;
  return ascii(Buffer.from(page.subarray(start, start + 2 * words)).swap16());
}

/** Linux asks most USB disks for no VPD page, which leaves the serial of the stick or enclosure. */
function usbSerial(files: SystemFiles, dir: string): string | null {
  for (let parent = dir; /\/usb\d+\//.test(parent); parent = dirname(parent)) {
    if (files.text(`${parent}/idVendor`) !== null) return files.text(`${parent}/serial`);
  }
  return null;
}

/** In lsblk's spelling. The kernel makes up `t10.` and `nvme.` ids for drives that have no WWN. */
export function toWwn(id: string | null): string | null {
  if (id === null || /^(\w+\.|0x)[0-]+$/.test(id)) return null;
  if (id.startsWith('naa.')) return `0x${id.slice(4)}`;
  return /^(0x|eui\.|uuid\.)/.test(id) ? id : null;
}

/** From the kernel's own copies, so a hung SCSI or NVMe drive is not asked. */
export function readIdentity(files: SystemFiles, dir: string): Identity {
  const device = (name: string): string | null => files.text(`${dir}/device/${name}`);
  const ataPage = files.bytes(`${dir}/device/vpd_pg89`);
  const vendor = device('vendor');
  return {
    // A virtio disk has a PCI id here.
    vendor: vendor?.startsWith('0x') ? null : vendor,
    // SCSI cuts an ATA drive's model to 16 characters, and its revision to 4.
    model: ataText(ataPage, 27, 20) ?? device('model') ?? device('name'),
    firmwareRevision: ataText(ataPage, 23, 4) ?? device('firmware_rev') ?? device('rev'),
    serial:
      ascii(files.bytes(`${dir}/device/vpd_pg80`)?.subarray(4)) ??
      device('serial') ??
      files.text(`${dir}/serial`) ??
      usbSerial(files, dir),
    wwn: toWwn(files.text(`${dir}/wwid`) ?? device('wwid')),
  };
}
