import { startShellGuest } from '../../vm/support/index.ts';
import { type AnyDrive, attachDrives } from './attach.ts';

/** Prints each disk's name, serial number and NVMe namespace id. */
const LIST_DISKS = `cd /sys/block; for name in *; do
  if [ -e $name/device/vpd_pg80 ]; then echo $name $(tail -c +5 $name/device/vpd_pg80) 1
  elif [ -e $name/nsid ] && [ -e /dev/$name ]; then read -r serial <$name/device/serial; read -r nsid <$name/nsid; echo $name $serial $nsid; fi
done`;

/** Boots the image to a shell, with the drives attached. `options` are those of the QEMU harness. */
export async function startLabGuest(drives: AnyDrive[], options = {}) {
  const lab = await attachDrives(drives);
  const guest = await startShellGuest({ ...lab.options, ...options });
  await guest.must('attach-simulated-drives');
  const disks: string[][] = (await guest.must(LIST_DISKS)).split('\n').map((line: string) => line.split(' '));
  return Object.assign(guest, {
    /** Linux names namespaces in the order that it finds them, so nvme0n1 need not have id 1. */
    pathOf: (drive: { serial: string }, nsid = 1) =>
      `/dev/${disks.find(([, serial, id]) => serial === drive.serial && Number(id) === nsid)![0]}`,
    async reportsIn(dir: string) {
      const text: string = await guest.must(
        `for file in ${dir}/wipe-*.json; do cat $file; printf '\\0'; done`,
      );
      return text
        .split('\0')
        .slice(0, -1)
        .map((json) => JSON.parse(json));
    },
    async stop() {
      await guest.kill();
      await lab.close();
    },
  });
}
