import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { log } from '../../common/log.ts';
import { folderDestination } from '../../evidence/folder.ts';
import type { Outbox } from '../../evidence/outbox.ts';

/** Gives the outbox a last try, and keeps what is still unsaved in a temporary folder. True if none was. */
export async function storeOrRescue(outbox: Outbox): Promise<boolean> {
  // The first call may only join a round that has already failed.
  await outbox.tryNow();
  await outbox.tryNow();
  const backlogs = outbox.backlog().filter(({ unsaved }) => unsaved.length > 0);
  for (const { label, unsaved, error } of backlogs) {
    const dir = await mkdtemp(join(tmpdir(), 'rackwipe-evidence-'));
    for (const file of unsaved) await folderDestination(dir).put(file);
    log.error(`evidence could not be stored in ${label} (${error}). It is in ${dir}: copy it somewhere safe`);
  }
  return backlogs.length === 0;
}
