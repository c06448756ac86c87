import { InputError } from '../../common/errors.ts';
import { resolveDisks } from '../../disks/discovery/resolve.ts';
import { readHealth } from '../../disks/health.ts';
import { readStart } from '../../linux/file-start.ts';
import { orNull } from '../../linux/system-files.ts';
import type { Health } from '../../policy/facts/health.ts';
import { assessHealth } from '../../policy/health/assess.ts';
import { readSmartctl } from '../../policy/health/smartctl.ts';
import { decodeUserText, MAX_USER_FILE_BYTES } from '../../policy/user-files/decode.ts';
import { describeDisk } from '../erasing/confirm.ts';
import { diskJson } from '../output/disk-json.ts';
import { printFields } from '../output/fields.ts';
import { print, printJson } from '../output/print.ts';
import { riskCell, smartFields } from './health-fields.ts';

export interface SmartOptions {
  device?: string;
  from?: string;
  json?: boolean;
}

async function savedHealth(path: string): Promise<Health> {
  const text = decodeUserText(await readStart(path, MAX_USER_FILE_BYTES + 1), path);
  const json = orNull((): unknown => JSON.parse(text));
  const reading = readSmartctl(json);
  if (reading) return assessHealth(reading);
  const fault = json === null ? 'is not JSON, or is cut short' : "is JSON, but not smartctl's";
  throw new InputError(`${path} ${fault}: save the output of smartctl --json --all DEVICE`);
}

function show(title: string, source: object, health: Health, json: boolean): void {
  if (json) {
    printJson({ version: 1, ...source, ...health });
    return;
  }
  print(title);
  printFields([...smartFields(health), ['Risk', riskCell(health)]], '  ');
}

export async function showSmart({ device, from, json = false }: SmartOptions): Promise<void> {
  if (from !== undefined) return show(from, { from }, await savedHealth(from), json);
  if (device === undefined) throw new InputError('give --device PATH, or --from FILE');
  for (const disk of await resolveDisks([device])) {
    show(describeDisk(disk), { disk: diskJson(disk) }, await readHealth(disk), json);
  }
}
