// What the host's kernel cannot stage: partitions, RAID, LVM, LUKS, swap, multipath and hot swaps.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { diskFile, MIB, SECRET } from '../support/scratch.ts';
import { startShellGuest } from './support/index.ts';

const dir = mkdtempSync(join(tmpdir(), 'rackwipe-test-'));
const disk = (bus, serial, more = {}, sizeBytes = 4 * MIB) => ({
  bus,
  serial,
  file: diskFile(dir, `${serial}.img`, sizeBytes),
  ...more,
});
const holdsSecret = (serial) => readFileSync(join(dir, `${serial}.img`)).includes(SECRET);
let guest;

const wipe = (path, flags = '') =>
  guest.run(`cd /tmp; rackwipe wipe --device ${path} --confirm WIPE-1 ${flags}`);
const list = async () => JSON.parse(await guest.must('rackwipe list --json')).disks;

beforeAll(async () => {
  const twin = { device: 'wwn=0x5000c500000000bb' };
  guest = await startShellGuest({
    programs: ['sfdisk', 'mdadm', 'lvm', 'mkfs.ext4', 'mkswap', 'swapon'],
    modules: ['raid1', 'dm-crypt', 'xts', 'aesni-intel', 'scsi_debug'],
    disks: [
      disk(
        'sata',
        'SATA-1',
        { device: 'model=A MODEL NAME PAST SIXTEEN,wwn=0x5000c500000000aa,rotation_rate=1' },
        48 * MIB,
      ),
      disk('nvme', 'NVME-1', { sectorBytes: 4096 }),
      disk('virtio', 'VIRTIO-1', {}, 48 * MIB),
      disk('usb', 'USB-1'),
      disk('scsi', 'SCSI-1', { device: 'vendor=ACME,product=SPINNER,rotation_rate=7200' }),
      { ...disk('scsi', 'TWIN-A', twin), serial: 'TWIN' },
      { ...disk('scsi', 'TWIN-B', twin), serial: 'TWIN' },
    ],
  });
  for (const serial of ['SATA-1', 'NVME-1', 'USB-1', 'SCSI-1', 'TWIN']) await guest.disk(serial);
});

afterAll(async () => {
  await guest?.kill();
  rmSync(dir, { recursive: true });
});

test('list shows every kind of disk', async () => {
  expect(Object.fromEntries((await list()).map((found) => [found.serial, found]))).toMatchObject({
    'SATA-1': {
      transport: 'sata',
      media: 'ssd',
      model: 'A MODEL NAME PAST SIXTEEN',
      wwn: '0x5000c500000000aa',
    },
    'NVME-1': {
      transport: 'nvme',
      media: 'ssd',
      logical_sector_bytes: 4096,
      size_bytes: 4 * MIB,
      protected: false,
    },
    'VIRTIO-1': { transport: 'virtio' },
    'USB-1': { transport: 'usb' },
    'SCSI-1': { transport: 'scsi', media: 'hdd', vendor: 'ACME', model: 'SPINNER' },
  });
});

test('LVM on LUKS on RAID is refused with steps that release it, and its members are then erased', async () => {
  const [sata, virtio] = [await guest.disk('SATA-1'), await guest.disk('VIRTIO-1')];
  await guest.must(`set -e; export DM_DISABLE_UDEV=1 MDADM_NO_UDEV=1; modprobe -a raid1 dm-crypt xts; mkdir -p /boot /run/lock
    echo , | sfdisk -q ${sata}; until [ -e ${sata}1 ]; do sleep 0.1; done
    mdadm --create /dev/md0 --run --assume-clean --bitmap=none --level 1 -n 2 ${sata}1 ${virtio}
    echo pw | cryptsetup luksFormat --type luks1 --pbkdf-force-iterations 1000 /dev/md0
    echo pw | cryptsetup open /dev/md0 vault
    lvm vgcreate vg /dev/mapper/vault; lvm lvcreate -Zn -L 16M -n data vg; lvm vgmknodes
    mkfs.ext4 -q /dev/mapper/vg-data; mount /dev/mapper/vg-data /boot`);
  expect((await list()).filter((found) => found.protected)).toMatchObject(
    Array(2).fill({
      protections: [{ reason: 'system disk (holds /boot)' }, { guard: 'in-use' }],
      fs_space: expect.stringContaining('free of'),
    }),
  );
  expect(await wipe(`${sata}1`)).toMatchObject({
    exitCode: 3,
    stderr: expect.stringContaining(`this one is ${sata}`),
  });
  expect(await wipe('/dev/md0')).toMatchObject({
    exitCode: 3,
    stderr: expect.stringContaining('not a physical disk'),
  });

  await guest.must('umount /boot; mount /dev/mapper/vg-data /mnt');
  const { exitCode, stderr } = await wipe(sata, '--force');
  const steps = /release it first: (.*)/.exec(stderr)?.[1];
  expect([exitCode, steps]).toEqual([
    3,
    'umount /mnt; lvchange -an /dev/mapper/vg-data; cryptsetup close vault; mdadm --stop /dev/md0',
  ]);
  await guest.must(`set -e; export DM_DISABLE_UDEV=1; ${steps.replace('lvchange', 'lvm lvchange')}`);

  await guest.must(
    `cd /tmp; printf 'serial,wwn\\nVIRTIO-1,\\n,5000C500000000AA\\n' > p.csv; rackwipe run-plan --plan p.csv --confirm PLAN-2`,
  );
  expect([holdsSecret('SATA-1'), holdsSecret('VIRTIO-1'), holdsSecret('USB-1')]).toEqual([
    false,
    false,
    true,
  ]);
  expect((await guest.run(`test -e ${sata}1`)).exitCode).toBe(1);
});

test('swap is refused', async () => {
  const path = await guest.disk('SCSI-1');
  await guest.must(`mkswap ${path}; swapon ${path}`);
  expect(await wipe(path, '--force')).toMatchObject({
    exitCode: 3,
    stderr: expect.stringContaining(`swapoff ${path}`),
  });
});

test('identity locks go by order or by name', async () => {
  const [nvme, usb] = [await guest.disk('NVME-1'), await guest.disk('USB-1')];
  const dryRun = async (a, b) =>
    (
      await guest.run(
        `rackwipe wipe --device ${nvme} ${usb} --dry-run --expect-serial ${a} --expect-serial ${b}`,
      )
    ).exitCode;
  expect([
    await dryRun('NVME-1', 'USB-1'),
    await dryRun('USB-1', 'NVME-1'),
    await dryRun(`${usb}=USB-1`, 'nvme0n1=NVME-1'),
  ]).toEqual([0, 3, 0]);
});

test('two paths to one disk are one job', async () => {
  await guest.must(
    'modprobe scsi_debug add_host=2 vpd_use_hostno=0; until [ $(lsblk -dno MODEL | grep -c scsi_debug) = 2 ]; do sleep 0.2; done',
  );
  const [found, ...others] = (await list()).filter(({ model }) => model === 'scsi_debug');
  expect([found.other_paths.length, others]).toEqual([1, []]);
  const { exitCode, stdout } = await wipe(found.path, '--method random --json');
  expect([exitCode, JSON.parse(stdout).disks.length]).toEqual([0, 1]);
});

test('two disks with the same ids do not pass for one erased disk', async () => {
  const found = (await list()).find(({ serial }) => serial === 'TWIN');
  const { exitCode, stdout } = await wipe(found.path, '--method zero --json');
  expect([exitCode, JSON.parse(stdout).disks.map(({ outcome }) => outcome)]).toEqual([
    1,
    ['erased', 'failed'],
  ]);
});
