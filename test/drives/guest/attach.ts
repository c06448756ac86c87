import { readFileSync } from 'node:fs';
import { AtaDrive, NvmeDrive, type ScsiDrive } from '../index.ts';
import { serveIscsi, targetName } from '../targets/iscsi.ts';
import { serveNvmeTcp } from '../targets/nvme-tcp.ts';

export type AnyDrive = ScsiDrive | AtaDrive | NvmeDrive;

/** QEMU's user-mode network shows the host's loopback at this address. */
const HOST = '10.0.2.2';

/** Process 1 for a kiosk: attaches the drives, leaves the mounts as it found them, and starts the real one. */
const INIT = `#!/bin/sh -e
. /etc/environment.sh
mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs devtmpfs /dev
attach-simulated-drives
umount -l /dev /sys /proc
exec /init
`;

/**
 * Serves the drives on loopback, and gives the harness options that put them before a guest.
 * A shell guest then runs `attach-simulated-drives`; a kiosk boots with `rdinit=/lab-init`.
 *
 * SCSI drives go through QEMU's `scsi-block`. It rewrites descriptor sense as fixed sense, and so loses an ATA
 * drive's registers: those drives use the guest kernel's own iSCSI client, unless listed in `alsoThroughQemu`.
 */
export async function attachDrives(drives: AnyDrive[], alsoThroughQemu: AtaDrive[] = []) {
  const nvme = drives.filter((drive) => drive instanceof NvmeDrive);
  const units = drives.filter((drive): drive is ScsiDrive | AtaDrive => !(drive instanceof NvmeDrive));
  const direct = units.filter((drive) => drive instanceof AtaDrive && !alsoThroughQemu.includes(drive));
  const throughQemu = units.filter((drive) => !direct.includes(drive));
  const [iscsi, tcp] = await Promise.all([serveIscsi(units), serveNvmeTcp(nvme)]);
  const namespaces = nvme.flatMap((drive) => drive.namespaces.filter(({ attached }) => attached));

  const script = `#!/bin/sh -e
modprobe -a virtio_net virtio_scsi sd_mod iscsi_tcp nvme-tcp
ip link set eth0 up
ip address add 10.0.2.15/24 dev eth0
node /attach-iscsi.cjs "$(find /usr /opt -type d -name koffi 2>/dev/null | head -n 1)" ${HOST} ${iscsi.port} ${direct.map(targetName).join(' ')}
for nqn in ${nvme.map(({ nqn }) => nqn).join(' ')}; do
  echo "transport=tcp,traddr=${HOST},trsvcid=${tcp.port},nqn=$nqn,keep_alive_tmo=600" >/dev/nvme-fabrics
done
until [ "$(ls /sys/block | grep -cE '^(sd[a-z]+|nvme[0-9]+n[0-9]+)$')" -ge ${units.length + namespaces.length} ]; do sleep 0.1; done
`;
  const qemuArgs = throughQemu.flatMap((drive, index) => [
    ...['-drive', `if=none,id=lab${index},format=raw,werror=report,file=${iscsi.urlOf(drive)}`],
    // scsi-block takes only ordinary disks.
    ...[
      '-device',
      `${drive.deviceType ? 'scsi-generic' : 'scsi-block'},bus=lab.0,scsi-id=${index},drive=lab${index}`,
    ],
  ]);
  return {
    options: {
      network: {},
      modules: ['iscsi_tcp', 'nvme-tcp'],
      qemuArgs: ['-device', 'virtio-scsi-pci,id=lab', ...qemuArgs],
      files: {
        '/lab-init': INIT,
        '/usr/local/bin/attach-simulated-drives': script,
        '/attach-iscsi.cjs': readFileSync(new URL('attach-iscsi.cjs', import.meta.url)),
      },
    },
    close: () => Promise.all([iscsi.close(), tcp.close()]),
  };
}
