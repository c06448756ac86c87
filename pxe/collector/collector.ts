import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as z from 'zod';
import { codeOf } from '../../src/common/errors.ts';
import { log } from '../../src/common/log.ts';
import { GIB, MIB } from '../../src/common/units.ts';
import { isReportName, isSummaryName, ownerOf } from '../../src/evidence/names.ts';
import { countersign, takesCountersignature } from '../../src/evidence/signing/countersignature.ts';
import type { KeySigner } from '../../src/evidence/signing/signers.ts';
import { createFile, makeFolder, syncFolder } from '../../src/linux/durable-file.ts';
import { HttpError, parseJson } from '../http/exchange.ts';
import type { Rack } from '../rack/rack.ts';
import { diskSchema, type MachineRecord, resultShape, runSchema } from '../rack/record.ts';

export const MAX_EVIDENCE_BYTES = 32 * MIB;
const MAX_ROUND_BYTES = GIB;
const MAX_ROUND_FILES = 10_000;

const NAME = /^[A-Za-z0-9][\w.-]{0,199}(\/[A-Za-z0-9][\w.-]{0,199}){0,3}$/;
/** The server's own files, and keys, which someone might take for the server's. */
const RESERVED = /\.(countersig|pub|key|pem)(\/|$)/i;

/** Only what the dashboard shows, so that an image of another version can still deliver. */
const reportSchema = z.object({ ...resultShape, disk: diskSchema });

interface Upload {
  name: string;
  bytes: Buffer;
}

export const isEvidenceName = (name: string): boolean => NAME.test(name);

export function checkName(name: string): string {
  if (isEvidenceName(name) && !RESERVED.test(name)) return name;
  throw new HttpError(400, 'that is not a name for evidence');
}

const sha256Of = (bytes: Buffer): string => createHash('sha256').update(bytes).digest('hex');

function hasFile({ round }: MachineRecord, name: string): boolean {
  return round.reports.some(({ file }) => file === name) || round.runs.some(({ file }) => file === name);
}

/** Takes evidence into the report folder. */
export class Collector {
  readonly dir: string;
  readonly #rack: Rack;
  readonly #signer: KeySigner;
  readonly #names: Set<string>;

  private constructor(dir: string, rack: Rack, signer: KeySigner, names: string[]) {
    this.dir = dir;
    this.#rack = rack;
    this.#signer = signer;
    this.#names = new Set(names);
  }

  static async open(dir: string, rack: Rack, signer: KeySigner): Promise<Collector> {
    return new Collector(dir, rack, signer, await readdir(dir));
  }

  readonly isStored = (name: string): boolean => this.#names.has(name);

  /**
   * Resolves, to whether the file is new, once it, its countersignature and what it means for the machine are
   * all durable. A crash between those steps loses nothing: the machine sends the file again.
   */
  async store(record: MachineRecord, file: Upload, address: string): Promise<boolean> {
    await this.#check(record, file);
    const isNew = await this.#create(file);
    if (!isNew && !(await readFile(join(this.dir, file.name))).equals(file.bytes))
      throw new HttpError(409, `another ${file.name} is stored already`);
    if (isNew) {
      record.round.stored_files += 1;
      record.round.stored_bytes += file.bytes.length;
      log.info(`stored ${file.name} from ${record.macs[0]}`);
    }
    if (takesCountersignature(file.name)) {
      const receipt = {
        received_at: new Date().toISOString(),
        received_from: { mac: record.macs[0] ?? null, address },
      };
      await this.#create(countersign(file, receipt, this.#signer));
    }
    if (this.#note(record, file)) await this.#rack.save();
    return isNew;
  }

  async #check(record: MachineRecord, { name, bytes }: Upload): Promise<void> {
    const { stored_files, stored_bytes } = record.round;
    const isOver = stored_files >= MAX_ROUND_FILES || stored_bytes + bytes.length > MAX_ROUND_BYTES;
    if (isOver && !this.isStored(name))
      throw new HttpError(507, 'this machine has stored as much as one may');
    const owner = ownerOf(name);
    if (this.#rack.records.some((other) => other !== record && hasFile(other, owner)))
      throw new HttpError(403, `${owner} is another machine's`);
    const subject = name.replace(/\.sha256$/, '');
    if (subject === name || !this.isStored(subject)) return;
    if (!bytes.toString('latin1', 0, 64).startsWith(sha256Of(await readFile(join(this.dir, subject)))))
      throw new HttpError(422, `that is not the checksum of ${subject}`);
  }

  /** False if the name is taken. */
  async #create({ name, bytes }: { name: string; bytes: Uint8Array }): Promise<boolean> {
    const path = join(this.dir, name);
    await makeFolder(dirname(path));
    const isNew = await createFile(path, bytes).then(
      () => true,
      async (error: unknown) => {
        if (codeOf(error) !== 'EEXIST') throw error;
        // Whoever made it may have died before its name was synced.
        await syncFolder(dirname(path));
        return false;
      },
    );
    this.#names.add(name);
    return isNew;
  }

  /** Whether the file is a report or a summary. Copies inside a bundle do not count. */
  #note(record: MachineRecord, { name, bytes }: Upload): boolean {
    if (name.includes('/') || !(isReportName(name) || isSummaryName(name))) return false;
    if (hasFile(record, name)) return true;
    const { round } = record;
    if (isReportName(name)) {
      const report = parseJson(reportSchema, bytes);
      if (report === undefined) return false;
      const { disk, ...result } = report;
      round.reports.push({ file: name, sha256: sha256Of(bytes), ...disk, ...result });
      return true;
    }
    const run = parseJson(runSchema, bytes);
    if (run === undefined) round.stopped ??= `its summary, ${name}, cannot be understood`;
    else round.runs.push({ file: name, ...run });
    this.#rack.presence.finished(record.id);
    return true;
  }
}
