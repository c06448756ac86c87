// lsblk takes filesystems and labels from udev's database, which the image lacks and which can be stale.
import { accessSync, constants } from 'node:fs';
import type { RunProgram } from '../../linux/programs.ts';
import { orNull } from '../../linux/system-files.ts';
import type { Disk } from '../disk.ts';

const TIMEOUT_MS = 15_000;
/** 2 means that it found no signature. */
const GOOD_EXIT_CODES = [0, 2];

type Tags = Partial<Record<string, string>>;

/** By device path. */
export function parseBlkid(output: string): Map<string, Tags> {
  const devices = new Map<string, Tags>();
  for (const block of output.split('\n\n')) {
    const tags: Tags = {};
    for (const [, key = '', value = ''] of block.matchAll(/^([A-Z_]+)=(.*)$/gm))
      tags[key] = value.replace(/\\(.)/g, '$1');
    if (tags.DEVNAME !== undefined) devices.set(tags.DEVNAME, tags);
  }
  return devices;
}

async function probe(run: RunProgram, disks: readonly Disk[]): Promise<Disk[] | null> {
  const paths = disks.flatMap((disk) => disk.volumes.map((volume) => volume.path));
  const result = await run('blkid', ['-c', '/dev/null', '-o', 'export', ...paths], { timeoutMs: TIMEOUT_MS });
  if (!result.ran || !GOOD_EXIT_CODES.includes(result.exitCode)) return null;
  const found = parseBlkid(result.stdout);
  return disks.map((disk) => ({
    ...disk,
    isProbed: true,
    volumes: disk.volumes.map((volume) => {
      const tags = found.get(volume.path) ?? {};
      return {
        ...volume,
        fsType: tags.TYPE ?? null,
        label: tags.LABEL ?? tags.LABEL_FATBOOT ?? null,
        uuid: tags.UUID ?? null,
        partUuid: tags.PARTUUID ?? volume.partUuid,
        partLabel: tags.PARTLABEL ?? volume.partLabel,
      };
    }),
  }));
}

/** Reads each volume's signature from the medium. A disk that hangs is left unprobed, and only that one. */
export async function probeVolumes(run: RunProgram, disks: readonly Disk[]): Promise<Disk[]> {
  const readable = disks.filter((disk) => orNull(() => accessSync(disk.path, constants.R_OK)) !== null);
  if (readable.length === 0) return [...disks];
  const oneByOne = async (): Promise<Disk[]> =>
    readable.length === 1
      ? []
      : (await Promise.all(readable.map((disk) => probe(run, [disk])))).flatMap((one) => one ?? []);
  const probed = (await probe(run, readable)) ?? (await oneByOne());
  return disks.map((disk) => probed.find(({ name }) => name === disk.name) ?? disk);
}
