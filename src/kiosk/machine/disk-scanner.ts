import { partitionNames, scanDisks } from '../../disks/discovery/sysfs.ts';
import type { Disk } from '../../disks/disk.ts';
import type { SystemFiles } from '../../linux/system-files.ts';

/**
 * Lists the disks again and again, and reads the identity only of those that have changed. Reading a
 * virtio disk's serial asks the disk, and so would wait behind its erase.
 */
export class DiskScanner {
  readonly #files: SystemFiles;
  #last = new Map<string, { stamp: string; disk: Disk }>();

  constructor(files: SystemFiles) {
    this.#files = files;
  }

  /** A disk stays the same object for as long as its size and partitions do. */
  scan(): Disk[] {
    const files = this.#files;
    const stamps = new Map(files.list('/sys/block').map((name) => [name, this.#stampOf(name)]));
    const kept = [...this.#last].filter(([name, { stamp }]) => stamps.get(name) === stamp);
    const others = [...stamps.keys()].filter((name) => this.#last.get(name)?.stamp !== stamps.get(name));
    const read = scanDisks({ ...files, list: (path) => (path === '/sys/block' ? others : files.list(path)) });
    this.#last = new Map([
      ...kept,
      ...read.map((disk) => [disk.name, { stamp: stamps.get(disk.name) ?? '', disk }] as const),
    ]);
    return [...this.#last.values()].map(({ disk }) => disk);
  }

  /** Before Linux 5.15 there is no diskseq, and the drive's ids have to tell disks of one name apart. */
  #stampOf(name: string): string {
    const text = (file: string): string | null => this.#files.text(`/sys/block/${name}/${file}`);
    const identity = text('diskseq') ?? [
      text('wwid'),
      text('device/wwid'),
      this.#files.resolve(`/sys/block/${name}`),
    ];
    return JSON.stringify([identity, text('size'), text('ro'), partitionNames(this.#files, name)]);
  }
}
