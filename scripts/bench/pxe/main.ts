// npm run bench -- pxe [--clients 250] [--rounds 5] [--image-dir out]
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { FILES, loadImage } from '../../../pxe/boot/image.ts';
import { formatBytes } from '../../../src/common/units.ts';
import { wholeNumber } from '../../../src/policy/field-types.ts';
import { measureDownloads } from './downloads.ts';
import { measureLoad } from './load.ts';
import { makeNetwork } from './network.ts';

const MEMORY_LIMIT_MIB = 300;

const { values } = parseArgs({
  options: {
    clients: { type: 'string', default: '250' },
    rounds: { type: 'string', default: '5' },
    'image-dir': { type: 'string', default: 'out' },
  },
});
const clients = wholeNumber(1, 1000).parse(values.clients);
const rounds = wholeNumber(0, 100).parse(values.rounds);
const imageDir = resolve(values['image-dir']);
const image = await loadImage(imageDir);
const dir = mkdtempSync(join(tmpdir(), 'rackwipe-bench-'));
// nginx reads as another user.
chmodSync(dir, 0o755);
const bench = { network: await makeNetwork(40), dir, imageDir };

const row = (...cells: (string | number)[]): void => console.log(`| ${cells.join(' | ')} |`);
try {
  if (rounds > 0) {
    const downloads = await measureDownloads(bench, image, rounds);
    row(`Download, MB/s, median of ${rounds}`, 'rackwipe', 'nginx or dnsmasq');
    row('---', '---:', '---:');
    for (const { title, rates } of downloads) row(title, ...rates.map(Math.round));
    console.log();
  }

  const { steps, peakMib, addresses, summaries, droppedPackets } = await measureLoad(bench, image, clients);
  row(`${clients} simulated clients at once, 2% loss each way`, 'Seconds', 'Failures');
  row('---', '---:', '---:');
  for (const { name, seconds, failures } of steps) row(name, seconds.toFixed(1), failures.length);
  const systemBytes = (image.get(FILES.kernel)?.length ?? 0) + (image.get(FILES.initramfs)?.length ?? 0);
  console.log(`\nPeak memory ${Math.round(peakMib)} MiB, with an image of ${formatBytes(systemBytes)}.`);
  console.log(
    `${addresses} different addresses, ${summaries} run summaries stored, ${droppedPackets} packets dropped.`,
  );
  const failures = new Set(steps.flatMap((step) => step.failures));
  for (const failure of failures) console.error(`Failure: ${failure}`);
  const isWhole = failures.size === 0 && addresses === clients && summaries === clients;
  process.exitCode = isWhole && peakMib < MEMORY_LIMIT_MIB ? 0 : 1;
} finally {
  await bench.network.remove();
  rmSync(dir, { recursive: true, force: true });
}
