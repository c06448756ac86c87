// Files that were chosen or dropped, by their names relative to what was picked.
import { type EvidenceSource, MAX_EVIDENCE_BYTES } from '../verify/findings.ts';
import { isLitter } from '../verify/verify.ts';

export type PickedFile = [name: string, file: File];

export function chosenFiles(input: HTMLInputElement): PickedFile[] {
  return [...(input.files ?? [])].map((file) => [file.webkitRelativePath || file.name, file]);
}

async function filesUnder(entry: FileSystemEntry): Promise<PickedFile[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    return [[entry.fullPath.slice(1), file]];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const files: PickedFile[][] = [];
  // A reader gives a hundred entries at a time.
  for (;;) {
    const entries = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (entries.length === 0) return files.flat();
    files.push(...(await Promise.all(entries.map(filesUnder))));
  }
}

/** Must be called during the drop event, after which the browser empties `transfer`. */
export async function droppedFiles(transfer: DataTransfer): Promise<PickedFile[]> {
  const items = [...transfer.items].map((item): PickedFile[] | Promise<PickedFile[]> => {
    const entry = item.webkitGetAsEntry();
    if (entry?.isDirectory) return filesUnder(entry);
    const file = item.getAsFile();
    return file === null ? [] : [[file.name, file]];
  });
  return (await Promise.all(items)).flat();
}

export function sourceOf(files: ReadonlyMap<string, File>): EvidenceSource {
  return {
    names: new Set([...files.keys()].filter((name) => !name.split('/').some(isLitter))),
    async read(name) {
      const file = files.get(name);
      if (file === undefined) throw new Error(`${name} is missing`);
      if (file.size > MAX_EVIDENCE_BYTES) throw new Error(`${name} is larger than the limit of 64 MiB`);
      return new Uint8Array(await file.arrayBuffer());
    },
  };
}
