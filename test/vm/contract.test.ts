// The command lines of test/cli/contract.system.test.ts that need a drive or a whole machine.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { diskFile, SECRET, scratchDir } from '../support/scratch.ts';
import { startShellGuest } from './support/index.ts';

test('the identity lock, secure-erase and auto-nuke', async () => {
  const dir = scratchDir();
  const [ssd, nvme] = [diskFile(dir, 'ssd'), diskFile(dir, 'nvme')];
  const guest = await startShellGuest({
    disks: [
      { bus: 'sata', file: ssd, serial: 'SERIAL123', device: 'model=Enterprise SSD' },
      { bus: 'nvme', file: nvme, serial: 'NVME' },
    ],
  });
  const run = (line) => guest.run(`cd /tmp; rackwipe ${line}`);
  const holdSecrets = () => [ssd, nvme].map((file) => readFileSync(file).includes(SECRET));
  await Promise.all([guest.disk('SERIAL123'), guest.disk('NVME')]);

  const lock = '--expect-serial SERIAL123 --expect-model "Enterprise SSD" --max-size-bytes 2000000000000';
  expect(
    await run(`wipe --device /dev/sda --confirm sda ${lock} --min-size-bytes 1000000000000`),
  ).toMatchObject({
    exitCode: 3,
    stderr: expect.stringMatching(/^Refused: [^\n]*at least[^\n]*\nNothing was written/),
  });

  // QEMU's NVMe drive has a Format, and its SATA drive no firmware erase.
  const purge = await run('auto-nuke --method secure-erase --strict-health --confirm WIPE-2 --json');
  expect([purge.exitCode, holdSecrets()]).toEqual([1, [true, false]]);
  expect(JSON.parse(purge.stdout).disks).toMatchObject([
    { outcome: 'erased', level: 'clear' },
    { outcome: 'failed' },
  ]);

  const nuke = await run('auto-nuke --method dod3 --confirm WIPE-2');
  expect([nuke.exitCode, holdSecrets()]).toEqual([0, [false, false]]);
  expect(nuke.stderr).toContain('reports is in memory, so the machine stays on');
});
