import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { DhcpClients, fetchByTftp, pxeOptions } from '../../scripts/bench/pxe/firmware.ts';
import { bootNetwork } from '../pxe/support/command.ts';
import { boot, mac } from '../pxe/support/rack.ts';
import { readReports } from '../support/cli.ts';
import { diskFile, MIB, SECRET, scratchDir } from '../support/scratch.ts';
import { built, makeVolume, readVolume, startVm } from './support/index.ts';

test('the booted image serves a simulated machine from its own medium, and keeps the evidence on its volume', async () => {
  const dir = scratchDir();
  const network = await bootNetwork(77);
  // The image takes that address for itself.
  await execa(network.onServer[0], [network.onServer[1], 'ip', 'address', 'flush', 'dev', 'br0']);
  const { stdout: uuid } = await execa`blkid -p -s UUID -o value ${built('rackwipe.iso')}`;
  const volume = await makeVolume(dir, {
    'machines.csv': `mac,asset\n${mac(1)},A-1\n`,
    'rackwipe.toml': 'auto = false\nmethod = "one"\n',
  });
  const own = diskFile(dir);
  const vm = await startVm({
    kernelArgs: ['rackwipe_mode=pxe-server', `rackwipe.boot_medium=${uuid}`],
    disks: [
      { bus: 'cd', file: built('rackwipe.iso') },
      { bus: 'virtio', file: volume },
      { bus: 'virtio', file: own },
    ],
    network: { tap: await network.addTap('tap0') },
    prefix: network.onServer,
  });
  for (const [question, answer] of [
    ['Press Enter to start', ''],
    ['Which network port', 'eth0'],
    ['to be the DHCP server', 'yes'],
  ]) {
    await vm.waitForOutput(question);
    vm.type(`${answer}\r`);
  }
  const [, token] = /10.77.0.1:8081\/\?token=(\w{24})/.exec(await vm.waitForOutput(/token=\w{24}/));

  const clients = new DhcpClients(network.device);
  onTestFinished(() => clients.socket.close());
  const { siaddr, file } = await clients.lease(mac(1), pxeOptions(0));
  expect(
    (await fetchByTftp(siaddr, file, network.address(2))).equals(readFileSync(built(`netboot/${file}`))),
  ).toBe(true);
  const kiosk = await boot(`http://${siaddr}:8080`, [mac(1)]);
  expect(kiosk.settings).toEqual({ auto: true, method: 'one', asset_id: 'A-1' });
  await kiosk.finish('erased');
  const state = await fetch(`http://${siaddr}:8081/api/state`, {
    headers: { authorization: `Bearer ${token}` },
  });
  expect((await state.json()).counts.done).toBe(1);

  await vm.kill();
  const stored = await readVolume(volume);
  expect([
    readReports(join(stored, 'reports')).length,
    existsSync(join(stored, 'pxe-keys/countersign.pub')),
  ]).toEqual([1, true]);
  expect(readFileSync(own).equals(Buffer.alloc(4 * MIB, SECRET))).toBe(true);
});
