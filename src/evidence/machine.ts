import { hostname } from 'node:os';
import { textOrNull } from '../common/text.ts';
import { systemFiles } from '../linux/system-files.ts';
import type { Machine } from './report.ts';

/** systeminformation's words for "not found". */
const FILLERS = ['-', 'Computer'];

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
  const inventory = (await import('systeminformation/linux')).default;
  const [system, board, bios, chassis] = await Promise.all([
    inventory.system().catch(() => null),
    inventory.baseboard().catch(() => null),
    inventory.bios().catch(() => null),
    inventory.chassis().catch(() => null),
  ]);
  return {
    hostname: hostname(),
    manufacturer: known(system?.manufacturer),
    model: known(system?.model),
    serial: known(system?.serial),
    uuid: known(system?.uuid),
    asset_tag: known(chassis?.assetTag) ?? known(board?.assetTag),
    board: {
      manufacturer: known(board?.manufacturer),
      model: known(board?.model),
      serial: known(board?.serial),
    },
    firmware: { vendor: known(bios?.vendor), version: known(bios?.version), date: known(bios?.releaseDate) },
    nics: readNics(),
  };
}
