import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { realpath } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { InputError, messageOf } from '../src/common/errors.ts';
import { checkFolder } from '../src/evidence/folder.ts';
import { loadOrCreateKey, publicKeyPath } from '../src/evidence/signing/key-files.ts';
import { makeFolder } from '../src/linux/durable-file.ts';
import { Collector } from './collector/collector.ts';
import type { ServerOptions } from './options.ts';
import { Rack } from './rack/rack.ts';

export interface Storage {
  stateDir: string;
  rack: Rack;
  collector: Collector;
  publicKeyPath: string;
  close(): void;
}

/** An abstract socket, because the kernel frees it however the process ends. */
async function lock(dir: string): Promise<() => void> {
  const holder = createServer((socket) => socket.destroy());
  holder.listen(`\0rackwipe-${createHash('sha256').update(dir).digest('hex')}`);
  await once(holder, 'listening').catch(() => {
    throw new InputError(`another pxe-server uses ${dir}`);
  });
  return () => holder.close();
}

/** The state lies with the reports, so that the two move together. The key never does. */
export async function openStorage({ reportDir, keyDir, list }: ServerOptions): Promise<Storage> {
  await checkFolder(reportDir);
  await makeFolder(keyDir).catch((error: unknown) => {
    throw new InputError(
      `cannot keep a key in ${keyDir}: ${messageOf(error)}. Name another folder with --key-dir`,
    );
  });
  const dir = await realpath(reportDir);
  if (`${await realpath(keyDir)}/`.startsWith(`${dir}/`))
    throw new InputError(
      `the key folder, ${keyDir}, is inside the report folder, which is handed on: name another with --key-dir`,
    );
  const keyPath = join(keyDir, 'countersign.key');
  const signer = await loadOrCreateKey(keyPath);
  const stateDir = join(dir, '.pxe-state');
  await makeFolder(stateDir);
  const rack = await Rack.open(stateDir, list);
  const collector = await Collector.open(dir, rack, signer);
  return { stateDir, rack, collector, publicKeyPath: publicKeyPath(keyPath), close: await lock(dir) };
}
