export type Bus = 'nvme' | 'sata' | 'scsi' | 'virtio' | 'usb' | 'cd';

export interface VmDisk {
  bus: Bus;
  /** The options of QEMU's -drive that say where the data is. */
  drive: string;
  serial: string;
  /** The firmware boots from this disk. */
  boot?: boolean;
  /** More options for QEMU's -device. */
  device?: string;
}

interface Attachment {
  /** Disks that share a controller give the same text. */
  controller: string | null;
  drive: string;
  device: string;
}

const AHCI_PORTS = 6;

/** QEMU's option syntax doubles a comma. */
export function optionValue(text: string): string {
  return text.replaceAll(',', ',,');
}

export function fileDrive(path: string): string {
  return `format=raw,file.driver=file,file.filename=${optionValue(path)}`;
}

/** How to attach one of a machine's `disks`. Its id is `disk` and its index. */
export function attachment(disks: VmDisk[], disk: VmDisk): Attachment {
  const id = `disk${disks.indexOf(disk)}`;
  const port = disks.filter(({ bus }) => bus === 'sata' || bus === 'cd').indexOf(disk);
  const ahci = `ahci${Math.floor(port / AHCI_PORTS)}`;
  const ahciPort = `bus=${ahci}.${port % AHCI_PORTS}`;
  const devices: Record<Bus, [controller: string | null, device: string]> = {
    nvme: [null, 'nvme'],
    virtio: [null, 'virtio-blk-pci'],
    sata: [`ahci,id=${ahci}`, `ide-hd,${ahciPort}`],
    cd: [`ahci,id=${ahci}`, `ide-cd,${ahciPort}`],
    scsi: ['virtio-scsi-pci,id=scsi', 'scsi-hd,bus=scsi.0'],
    usb: ['qemu-xhci,id=usb,p2=8,p3=8', 'usb-storage,bus=usb.0'],
  };
  const [controller, device] = devices[disk.bus];
  const options = [
    `id=${id}`,
    `drive=${id}-drive`,
    `serial=${optionValue(disk.serial)}`,
    disk.boot && 'bootindex=1',
    disk.device,
  ];
  return {
    controller,
    drive: `if=none,id=${id}-drive,${disk.drive}${disk.bus === 'cd' ? ',media=cdrom,readonly=on' : ''}`,
    device: [device, ...options].filter(Boolean).join(','),
  };
}

export function diskArguments(disks: VmDisk[]): string[] {
  const attachments = disks.map((disk) => attachment(disks, disk));
  const controllers = new Set(attachments.flatMap(({ controller }) => controller ?? []));
  return [
    ...[...controllers].flatMap((controller) => ['-device', controller]),
    ...attachments.flatMap(({ drive, device }) => ['-drive', drive, '-device', device]),
  ];
}
