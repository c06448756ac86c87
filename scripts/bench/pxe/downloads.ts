import { execa } from 'execa';
import { FILES, type Image } from '../../../pxe/boot/image.ts';
import { median } from '../disks/measure.ts';
import { type Bench, startPeers, startRackwipe } from './servers.ts';

const CASES = [
  { title: 'HTTP, 1 client', root: 'http://HOST:8080', file: FILES.initramfs, clients: 1, times: 16 },
  { title: 'HTTP, 16 clients', root: 'http://HOST:8080', file: FILES.initramfs, clients: 16, times: 2 },
  { title: 'TFTP, 1 client', root: 'tftp://HOST', file: FILES.kernel, clients: 1, times: 2 },
  { title: 'TFTP, 16 clients', root: 'tftp://HOST', file: FILES.kernel, clients: 16, times: 1 },
];

async function megabytesPerSecond(
  { network }: Bench,
  image: Image,
  { root, file, clients, times }: (typeof CASES)[number],
): Promise<number> {
  const urls = Array<string>(times).fill(`${root.replace('HOST', network.address(1))}/${file}`);
  const curl = ['-sSf', '--fail-early', '--noproxy', '*', '--tftp-blksize', '1468', ...urls];
  const startMs = performance.now();
  await Promise.all(Array.from({ length: clients }, () => execa('curl', curl, { stdout: 'ignore' })));
  return ((image.get(file)?.length ?? 0) * clients * times) / (performance.now() - startMs) / 1000;
}

/** Median MB/s of rackwipe and of nginx with dnsmasq, which take turns. curl is the client. */
export async function measureDownloads(
  bench: Bench,
  image: Image,
  rounds: number,
): Promise<{ title: string; rates: number[] }[]> {
  const contenders = [startRackwipe, startPeers];
  const rows = CASES.map((each) => ({ each, samples: contenders.map((): number[] => []) }));
  for (let round = 0; round < rounds; round += 1) {
    for (const [index, start] of contenders.entries()) {
      const server = await start(bench);
      try {
        for (const { each, samples } of rows)
          samples[index]?.push(await megabytesPerSecond(bench, image, each));
      } finally {
        await server.stop();
      }
    }
  }
  return rows.map(({ each, samples }) => ({
    title: each.title,
    rates: samples.map((rates) => median(rates.sort((a, b) => a - b))),
  }));
}
