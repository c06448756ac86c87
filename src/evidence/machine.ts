import { hostname } from 'node:os';
import { textOrNull } from '../common/text.ts';
import { within } from '../common/timeout.ts';
import { systemFiles } from '../linux/system-files.ts';
import { meaningful } from '../policy/firmware-ids.ts';
import type { Machine } from './report.ts';

/** Every report waits for the inventory. */
const TIMEOUT_MS = 120_000;

/** systeminformation's words for "not found". */
const FILLERS = ['-', 'Computer', 'Not Specified'];

function known(text: string | undefined): string | null {
  return text === undefined || FILLERS.includes(text) ? null : textOrNull(text);
}

/** From sysfs, because systeminformation lists NICs through GNU tools and misses those that are down. */
function readNics(): Machine['nics'] {
  return systemFiles.list('/sys/class/net').flatMap((name) => {
    const isHardware = systemFiles.resolve(`/sys/class/net/${name}/device`) !== null;
    const mac = systemFiles.text(`/sys/class/net/${name}/address`);
    return isHardware && mac !== null ? [{ name, mac }] : [];
  });
}

/** The machine's identity. What the firmware does not tell, or tells only root, is null. */
export async function readMachine(): Promise<Machine> {
  const library = await import('systeminformation/linux');
  // It is CommonJS, whose exports a bundler puts under `default`.
  const inventory = library.default ?? library;
  const ask = <T>(question: Promise<T>): Promise<T | null> => within(TIMEOUT_MS, question).catch(() => null);
  const [system, board, bios, chassis] = await Promise.all([
    ask(inventory.system()),
    ask(inventory.baseboard()),
    ask(inventory.bios()),
    ask(inventory.chassis()),
  ]);
  return {
    hostname: hostname(),
    manufacturer: known(system?.manufacturer),
    model: known(system?.model),
    serial: meaningful(known(system?.serial)),
    uuid: meaningful(known(system?.uuid)),
    asset_tag: meaningful(known(chassis?.assetTag)) ?? meaningful(known(board?.assetTag)),
    board: {
      manufacturer: known(board?.manufacturer),
      model: known(board?.model),
      serial: meaningful(known(board?.serial)),
    },
    firmware: { vendor: known(bios?.vendor), version: known(bios?.version), date: known(bios?.releaseDate) },
    nics: readNics(),
  };
}
