import { bakeSettings } from '../../../image/baked-settings.ts';
import { type BaseName, buildImage, describeImage } from '../../../image/build.ts';
import { readIso } from '../../../image/media/read-iso.ts';
import type { Firmware } from '../../../image/vm/machine.ts';
import { testImage } from '../../../image/vm/self-test.ts';
import { InputError } from '../../common/errors.ts';
import { EXIT } from '../exit.ts';
import { print, say } from '../output/print.ts';

const MAX_TIMEOUT_SECONDS = 86_400;

export interface BuildOptions {
  base: BaseName;
  out: string;
  settings?: string;
  set?: string[];
  mirror?: string;
  rootfs?: string;
  cacheDir?: string;
}

export interface TestOptions {
  iso: string;
  firmware: Firmware;
  timeout: string;
}

export async function build(options: BuildOptions): Promise<void> {
  const settings = await bakeSettings(options.settings, options.set ?? []);
  print(...describeImage(await buildImage({ ...options, outDir: options.out, settings, say })));
}

export async function test(options: TestOptions): Promise<number> {
  const seconds = Number(options.timeout);
  if (!(seconds >= 1 && seconds <= MAX_TIMEOUT_SECONDS)) {
    throw new InputError(`--timeout must be from 1 to ${MAX_TIMEOUT_SECONDS} seconds`);
  }
  const iso = await readIso(options.iso);
  say(`Booting ${iso.path} as a USB stick (${options.firmware}). This takes about a minute.`);
  const { checks, lastOutput } = await testImage(iso, options.firmware, seconds * 1000);
  print(...checks.map(({ claim, holds }) => `${holds ? 'ok    ' : 'FAILED'} ${claim}`));
  if (checks.every(({ holds }) => holds)) return EXIT.done;
  say('', "The machine's last output:", ...lastOutput.split('\n'));
  return EXIT.failed;
}
