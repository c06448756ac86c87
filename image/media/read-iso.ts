import { readFile, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { codeOf, InputError, messageOf } from '../../src/common/errors.ts';
import { GIB } from '../../src/common/units.ts';
import { IMAGE_LABEL } from '../../src/disks/usage/boot-medium.ts';
import { findIso } from '../output.ts';
import { sha256 } from '../tools.ts';
import { FAT32_TYPE, type Partition, readPartitions } from './mbr.ts';

const MAX_ISO_BYTES = GIB;
/** Of the label in the primary volume descriptor. */
const LABEL_OFFSET = 0x8028;

export interface Iso {
  path: string;
  bytes: Buffer;
  /** The RACKWIPE volume. Everything before it is the system area. */
  data: Partition;
}

/** Reads an ISO, or the one in an image folder, and makes sure that it is a whole rackwipe image. */
export async function readIso(given: string): Promise<Iso> {
  const unreadable = (error: unknown): never => {
    if (codeOf(error) !== 'ENOENT') throw new InputError(`Cannot read ${given}: ${messageOf(error)}`);
    throw new InputError(`${given} does not exist. Build an image with "rackwipe image build".`);
  };
  const path = (await stat(given).catch(unreadable)).isDirectory() ? findIso(given) : given;
  const stats = await stat(path);
  const foreign = new InputError(`${path} is not a rackwipe ISO file.`);
  if (!stats.isFile() || stats.size > MAX_ISO_BYTES) throw foreign;
  const bytes = await readFile(path).catch(unreadable);
  const data = readPartitions(bytes).find(({ type }) => type === FAT32_TYPE);
  if (!data || bytes.toString('latin1', LABEL_OFFSET, LABEL_OFFSET + 32).trim() !== IMAGE_LABEL)
    throw foreign;
  if (bytes.length < data.offsetBytes + data.sizeBytes)
    throw new InputError(`${path} is cut short. Copy it again.`);
  const checksum = await readFile(`${path}.sha256`, 'latin1').catch(() => null);
  if (checksum !== null && !checksum.toLowerCase().includes(sha256(bytes))) {
    throw new InputError(`${path} does not match ${path}.sha256. Copy or build it again.`);
  }
  return { path: resolve(path), bytes, data };
}
