import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { hiddenDiskWarnings, isRaidVolume } from '../../src/disks/controllers.ts';
import { parseBlkid } from '../../src/disks/discovery/blkid-output.ts';
import { discoverDisks } from '../../src/disks/discovery/discover.ts';
import { parseLsblk } from '../../src/disks/discovery/lsblk.ts';
import { isStillPresent, scanDisks } from '../../src/disks/discovery/sysfs.ts';
import { samplePath } from '../support/samples.ts';
import { fakeHost, PCI, SAS, serialPage } from './fake-host.ts';

test('without lsblk, every kind of disk comes from sysfs', async () => {
  const host = fakeHost();
  const identify = readFileSync(samplePath('ata-identify/INTEL_SSDSA2CW120G3--4PC10302.blob')).subarray(
    8,
    520,
  );
  host.disk('sda', `${PCI}/ata1/host1/target1:0:0/1:0:0:0`, {
    vendor: 'ATA     ',
    model: 'INTEL SSDSA2CW12',
    vpd_pg80: serialPage('  CVPR1  '),
    vpd_pg89: Buffer.concat([Buffer.alloc(60), identify]),
    wwid: 'naa.5001517959',
  });
  host.disk(
    'sdaa',
    `${SAS}/0:0:0:0`,
    { wwid: 't10.X' },
    { 'queue/rotational': 1, 'queue/logical_block_size': 4096 },
  );
  host.disk('sdb', `${PCI}/usb1/1-1/1-1:1.0/host2/target2:0:0/2:0:0:0`);
  host.write(`${PCI}/usb1/1-1`, { idVendor: '0781', serial: 'STICK' });
  host.disk('sdc', `${PCI}/host3/rport-3:0-0/target3:0:0/3:0:0:0`);
  host.disk('sdd', '/sys/devices/platform/host4/session1/target4:0:0/4:0:0:0');
  host.disk('nvme10n1', `${PCI}/nvme/nvme10`, { transport: 'pcie', serial: 'N1' }, { wwid: 'eui.0025' });
  host.disk('nvme2n1', '/sys/devices/virtual/nvme-subsystem/nvme-subsys2', { 'nvme2/transport': 'tcp' });
  host.disk('mmcblk0', `${PCI}/mmc_host/mmc0/mmc0:0001`, { type: 'MMC', name: 'DG4016', serial: '0x1234' });
  host.disk('vda', `${PCI}/virtio1`, { vendor: '0x1af4' }, { serial: 'V1' });
  host.disk('mmcblk0boot0', `${PCI}/mmc_host/mmc0/mmc0:0001`);
  host.disk('nvme2c2n1', `${PCI}/nvme/nvme2`, {}, { hidden: 1 });
  host.disk('sr0', `${PCI}/ata2/host5/target5:0:0/5:0:0:0`);
  host.disk('loop0', '/sys/devices/virtual');
  host.disk('dm-0', '/sys/devices/virtual');

  expect(await discoverDisks(host)).toMatchObject([
    { name: 'mmcblk0', transport: 'emmc', model: 'DG4016', serial: '0x1234', sizeBytes: 2 ** 20 },
    { name: 'nvme2n1', transport: 'nvme-of' },
    { name: 'nvme10n1', transport: 'nvme', serial: 'N1', wwn: 'eui.0025', commandSet: 'nvme' },
    {
      name: 'sda',
      transport: 'sata',
      media: 'ssd',
      model: 'INTEL SSDSA2CW120G3',
      firmwareRevision: '4PC10302',
      serial: 'CVPR1',
      wwn: '0x5001517959',
      commandSet: 'scsi',
    },
    { name: 'sdb', transport: 'usb', serial: 'STICK' },
    { name: 'sdc', transport: 'fc' },
    { name: 'sdd', transport: 'iscsi' },
    { name: 'sdaa', transport: 'sas', media: 'hdd', wwn: null, logicalSectorBytes: 4096 },
    { name: 'vda', transport: 'virtio', vendor: null, serial: 'V1' },
  ]);
});

test.each([
  ['simple-nvme.json', ['nvme0n1', 'sda', 'sdb']],
  ['simple-lvm.json', ['nvme0n1', 'sda', 'sdb']],
])("lsblk's %s gives its whole disks", async (sample, names) => {
  const json = readFileSync(samplePath(`lsblk/${sample}`), 'utf8');
  const disks = await discoverDisks(fakeHost({ lsblk: json }));
  expect(disks.map(({ name }) => name).sort()).toEqual(names);
  const row = JSON.parse(json).blockdevices.find(({ name }) => name === 'sda');
  expect(disks.find(({ name }) => name === 'sda')).toMatchObject({
    sizeBytes: row.size,
    model: row.model.trim(),
  });
});

test("lsblk's facts join those of sysfs", async () => {
  const part = {
    name: 'sda1',
    kname: 'sda1',
    type: 'part',
    fstype: 'ext4',
    mountpoint: '/data',
    fssize: '900',
    fsavail: '400',
  };
  const lsblk = JSON.stringify({
    blockdevices: [{ name: 'sda', kname: 'sda', type: 'disk', serial: 'UDEV', children: [part] }],
  });
  const host = fakeHost({ lsblk });
  const { dir } = host.disk('sda', `${SAS}/0:0:0:0`, { model: 'M' });
  host.block(`${dir}/sda1`, { partition: 1, start: 8, size: 16 });
  const volume = {
    role: 'partition',
    startBytes: 4096,
    sizeBytes: 8192,
    fsType: 'ext4',
    fsAvailableBytes: 400,
  };
  expect(await discoverDisks(host)).toMatchObject([
    { serial: 'UDEV', model: 'M', volumes: [{ role: 'whole' }, volume] },
  ]);
});

test("udev's stand-in for a missing serial is not one", async () => {
  const row = { name: 'sda', kname: 'sda', type: 'disk', serial: 'Generic_Flash_Disk-0:0' };
  const host = fakeHost({ lsblk: JSON.stringify({ blockdevices: [row] }) });
  host.disk('sda', `${PCI}/usb1/1-1/1-1:1.0/host2/target2:0:0/2:0:0:0`);
  expect(await discoverDisks(host)).toMatchObject([{ serial: null }]);
});

test.each([
  ['two ports of a SAS disk', SAS, { wwid: 'naa.5000c5' }, 1],
  ['a shared serial without a WWN', SAS, {}, 2],
  ['SATA twins on a SAS card', SAS, { wwid: 'naa.5000c5', vendor: 'ATA' }, 2],
  ['two bays of a USB enclosure', `${PCI}/usb1/1-1/host0/target0:0:0`, { wwid: 'naa.5000c5' }, 2],
])('%s', async (_, parent, ids, count) => {
  const host = fakeHost();
  host.disk('sda', `${parent}/0:0:0:0`, { vpd_pg80: serialPage('S'), ...ids });
  host.disk('sdb', `${parent}/0:0:0:1`, { vpd_pg80: serialPage('S'), ...ids });
  expect(await discoverDisks(host)).toHaveLength(count);
});

test("a disk that takes a departed one's name is not that disk", () => {
  const host = fakeHost();
  const { dir } = host.disk('sda', `${SAS}/0:0:0:0`);
  const [disk] = scanDisks(host.files);
  expect(isStillPresent(host.files, disk)).toBe(true);
  host.write(dir, { diskseq: 99 });
  expect(isStillPresent(host.files, disk)).toBe(false);
});

test('a virtio disk is not asked for its serial again, which a hung one would never answer', () => {
  const host = fakeHost();
  host.disk('vda', `${PCI}/virtio0`, {}, { serial: 'V1' });
  const [disk] = scanDisks(host.files);
  const text = vi.fn(host.files.text);
  expect(isStillPresent({ ...host.files, text }, disk)).toBe(true);
  expect(text.mock.calls).toEqual([[`${disk.sysfsPath}/diskseq`]]);
});

test("a LUN on Hyper-V's virtual Fibre Channel is network storage", () => {
  const host = fakeHost();
  host.disk('sda', '/sys/devices/VMBUS:01/a/host2/target2:0:0/2:0:0:0');
  host.disk('sdb', '/sys/devices/VMBUS:01/b/host3/target3:0:0/3:0:0:0');
  host.link('/sys/class/fc_host/host3', '/sys/devices/VMBUS:01/b/host3/fc_host/host3');
  expect(scanDisks(host.files).map(({ transport }) => transport)).toEqual(['scsi', 'fc']);
});

test.each([
  ['megaraid_sas', 2, 'SMC3108', true],
  ['megaraid_sas', 0, 'ST4000NM0023', false],
  ['aacraid', 0, 'data', true],
  ['aacraid', 0, 'data', true, 'Mirror'],
  ['aacraid', 1, 'ST4000NM0023', false, 'JBOD'],
  ['mpt3sas', 0, 'ST4000NM0023', false],
  ['mpt3sas', 1, 'boot', true],
  ['hpsa', 1, 'data', true, 'RAID 1(+0)'],
  ['smartpqi', 0, 'EG0600FBVFP', false, 'N/A'],
])('on %s, channel %i, %s is a RAID volume: %s', (driver, channel, model, isVolume, raid_level = '') => {
  const host = fakeHost();
  host.write('/sys/class/scsi_host/host4', { proc_name: driver });
  host.disk('sda', `${PCI}/host4/target4:${channel}:0/4:${channel}:0:0`, { model, raid_level });
  expect(isRaidVolume(scanDisks(host.files)[0], host.files)).toBe(isVolume);
});

test.each([
  ['Dell BOSS-N1', true],
  ['HPE NS204i-p Gen10+ Boot Controller', true],
  ['VMware Virtual NVMe Disk', false],
  ['Samsung SSD 980 PRO 1TB', false],
])('the NVMe disk %s is a RAID volume: %s', (model, isVolume) => {
  const host = fakeHost();
  host.disk('nvme0n1', `${PCI}/nvme/nvme0`, { model });
  expect(isRaidVolume(scanDisks(host.files)[0], host.files)).toBe(isVolume);
});

test('controllers that may hide disks are named', () => {
  const host = fakeHost();
  const controller = (address, pciClass, driver, more = {}) => {
    host.write(`/sys/bus/pci/devices/${address}`, {
      class: pciClass,
      vendor: '0x1000',
      device: '0x005d',
      ...more,
    });
    if (driver) host.link(`/sys/bus/pci/devices/${address}/driver`, `/sys/bus/pci/drivers/${driver}`);
  };
  controller('0000:00:01.0', '0x010700', null);
  controller('0000:00:02.0', '0x010400', 'megaraid_sas');
  controller('0000:00:03.0', '0x010400', 'ahci', { remapped_nvme: 1 });
  controller('0000:00:04.0', '0x010400', 'megaraid_sas');
  controller('0000:00:05.0', '0x020000', null);
  controller('0000:00:06.0', '0x010802', 'nvme', { 'nvme/nvme0/nvme0n1/size': 8 });
  controller('0000:00:07.0', '0x010802', 'nvme', { 'nvme/nvme1/nvme1c1n1/size': 8 });
  controller('0000:00:08.0', '0x010802', 'nvme', { 'nvme/nvme2/state': 'live' });
  host.disk('sda', `${PCI}/host0/target0:2:0/0:2:0:0`, { vendor: 'DELL', model: 'PERC H730P Mini' });
  host.disk('sdb', `${PCI}/host0/target0:2:0/0:2:0:1`, { vendor: 'VMware', model: 'Virtual disk' });
  expect(hiddenDiskWarnings(scanDisks(host.files), host.files)).toEqual([
    expect.stringContaining('0000:00:01.0 (1000:005d) has no driver'),
    expect.stringContaining('0000:00:02.0 (1000:005d) shows no disk'),
    expect.stringContaining('hides NVMe drives'),
    expect.stringContaining('0000:00:08.0 (1000:005d) shows no namespace'),
    expect.stringContaining('RAID volumes (sda)'),
  ]);
});

test('any lsblk output gives rows or nothing', () => {
  fc.assert(
    fc.property(
      fc.oneof(
        fc.string(),
        fc.json(),
        fc.jsonValue().map((row) => JSON.stringify({ blockdevices: [row] })),
      ),
      (json) => {
        expect(parseLsblk(json) ?? []).toEqual([]);
      },
    ),
  );
});

test("blkid's escapes come off", () => {
  const shown = (byte) => {
    const low = byte & 0x7f;
    const text = String.fromCharCode(low).replace(/[ \\"'$`<>]/, '\\$&');
    return (byte > 127 ? 'M-' : '') + (low < 32 ? `^${String.fromCharCode(low ^ 0x40)}` : text);
  };
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.string({ unit: 'grapheme' })), (label) => {
      const output = `DEVNAME=/dev/sda\nLABEL=${[...Buffer.from(label)].map(shown).join('')}\n\nDEVNAME=/dev/sdb\nTYPE=swap`;
      expect(parseBlkid(output).get('/dev/sda').LABEL).toBe(label);
    }),
    { numRuns: 500 },
  );
});
