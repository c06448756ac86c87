import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveDisks } from '../../src/disks/discovery/resolve.ts';
import { withReadOnlyDisk } from '../../src/disks/port.ts';
import { findUnprovenPaths } from '../../src/job/other-paths.ts';
import { KIB, MIB, SECRET, scratchDir } from '../support/scratch.ts';

const SIZE = 16 * MIB;

test.each([
  ['nothing', null, 0],
  ['only an md 1.2 superblock', 4 * KIB, 1],
  ['only an md 1.0 superblock', SIZE - 8 * KIB, 1],
])('a second path that shows %s beside a zeroed disk', async (_, offset, unproven) => {
  const dir = scratchDir();
  const paths = [join(dir, 'erased'), join(dir, 'other')];
  const bytes = Buffer.alloc(SIZE);
  writeFileSync(paths[0], bytes);
  if (offset !== null) SECRET.copy(bytes, offset);
  writeFileSync(paths[1], bytes);
  const [disk, other] = await resolveDisks(paths);
  const found = await withReadOnlyDisk(disk, ({ reader }) =>
    findUnprovenPaths({ disk: { ...disk, otherPaths: [other] }, io: reader }),
  );
  expect(found).toHaveLength(unproven);
});
