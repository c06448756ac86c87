// The operator's word on which machines to erase, and how.
import { InputError, messageOf } from '../../src/common/errors.ts';
import {
  KIOSK_KEYS,
  type KioskFields,
  parseKioskFields,
  resolveSettings,
} from '../../src/policy/kiosk-settings.ts';
import { parseMac } from '../../src/policy/rack/mac.ts';
import { readCsv } from '../../src/policy/user-files/csv.ts';
import { knownName, type UserRecord } from '../../src/policy/user-files/record.ts';

/** The server gives these itself, on the kernel command line. */
export const CONTACT_KEYS = ['server_url', 'server_pin', 'settings_url'];
const SETTING_KEYS = KIOSK_KEYS.filter((key) => !CONTACT_KEYS.includes(key));
/** What an inventory has besides. Any other column is an error, since it may be a misspelt `exclude`. */
const IGNORED = [
  'notes',
  'note',
  'comments',
  'comment',
  'remarks',
  'description',
  'manufacturer',
  'vendor',
  'model',
  'rack',
  'unit',
  'position',
  'ip',
  'ip_address',
];
const COLUMNS = ['mac', 'name', 'machine_serial', ...SETTING_KEYS, ...IGNORED];
const ALIASES = {
  mac_address: 'mac',
  mac_addresses: 'mac',
  macs: 'mac',
  asset: 'asset_id',
  asset_tag: 'asset_id',
  ticket: 'ticket_id',
  organisation: 'organization',
  hostname: 'name',
  host: 'name',
  serial: 'machine_serial',
  serial_number: 'machine_serial',
  service_tag: 'machine_serial',
};

export interface Listing {
  /** "rack.csv line 3". */
  place: string;
  macs: string[];
  name: string | null;
  /** If given, the machine must have it. */
  serial: string | null;
  fields: KioskFields;
}

export interface MachineList {
  listings: readonly Listing[];
  byMac: ReadonlyMap<string, Listing>;
  allowsAny: boolean;
  /** From `--set`. */
  defaults: KioskFields;
}

export function machineList(
  listings: readonly Listing[],
  allowsAny: boolean,
  defaults: KioskFields,
): MachineList {
  const byMac = new Map(listings.flatMap((listing) => listing.macs.map((mac) => [mac, listing] as const)));
  return { listings, byMac, allowsAny, defaults };
}

/** One address, or several of one machine. */
function parseMacs(cell: string, where: string): string[] {
  const spellings = cell
    .split(/[,;/\n]/)
    .filter((part) => part.trim() !== '')
    .flatMap((part) => (parseMac(part) === null ? part.trim().split(/\s+/) : [part]));
  if (spellings.length === 0) throw new InputError(`${where} is missing`);
  const macs = spellings.map((spelling) => {
    const mac = parseMac(spelling);
    if (mac !== null) return mac;
    const hint = /^\d{1,11}$/.test(cell)
      ? '. A spreadsheet drops leading zeros: format the column as text'
      : '';
    throw new InputError(`${where} is not the address of a network card (it is ${cell.slice(0, 80)})${hint}`);
  });
  return [...new Set(macs)];
}

function readListing({ values, place, where }: UserRecord): Listing {
  const { mac, name, machine_serial } = values;
  const settings = Object.fromEntries(Object.entries(values).filter(([key]) => SETTING_KEYS.includes(key)));
  const text = (value: unknown): string | null => (typeof value === 'string' ? value : null);
  return {
    place: place(),
    macs: parseMacs(text(mac) ?? '', where('mac')),
    name: text(name),
    serial: text(machine_serial),
    fields: parseKioskFields(settings, where),
  };
}

export function parseMachines(text: string, fileName: string): Listing[] {
  const listings = readCsv(text, fileName, COLUMNS, ALIASES).map(readListing);
  if (listings.length === 0) throw new InputError(`${fileName} lists no machine`);
  const places = new Map<string, string>();
  for (const { macs, place } of listings) {
    for (const mac of macs) {
      if (places.has(mac)) throw new InputError(`${place}: ${mac} is listed already, at ${places.get(mac)}`);
      places.set(mac, place);
    }
  }
  return listings;
}

/** Adds the `--allow` addresses that no listing has yet. Each is a machine of its own. */
export function withAllowed(listings: readonly Listing[], given: readonly string[]): Listing[] {
  const added = [...new Set(given.flatMap((cell) => parseMacs(cell, '--allow')))]
    .filter((mac) => !listings.some(({ macs }) => macs.includes(mac)))
    .map((mac) => ({ place: `--allow ${mac}`, macs: [mac], name: null, serial: null, fields: {} }));
  return [...listings, ...added];
}

export function parseSetFlags(pairs: readonly string[]): KioskFields {
  const values: Record<string, string> = {};
  for (const pair of pairs) {
    const [, given, value = ''] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (given === undefined) throw new InputError('--set takes KEY=VALUE, such as method=zero');
    const key = knownName(given.replace(/^rackwipe\./, ''), SETTING_KEYS);
    if (key === undefined) throw new InputError(`--set ${given} is not a setting that can be given here`);
    if (key in values && key !== 'exclude') throw new InputError(`--set ${key} is given twice`);
    values[key] = key in values ? `${values[key]},${value}` : value;
  }
  return parseKioskFields(values, (key) => `--set ${key}`);
}

/** The rows of a machine with these cards. Those of its first card come first. */
export function listingsOf({ byMac }: MachineList, macs: readonly string[]): Listing[] {
  return [...new Set(macs.flatMap((mac) => byMac.get(mac) ?? []))];
}

/** `--set`, then the rows. The first row wins, but a disk that any of them excludes stays excluded. */
export function settingsFor({ defaults }: MachineList, rows: readonly Listing[], auto: boolean): KioskFields {
  const { fields, exclude } = resolveSettings({ auto }, defaults, ...rows.map((row) => row.fields).reverse());
  return exclude.length === 0 ? fields : { ...fields, exclude: [...exclude] };
}

/** Finds at the start what a kiosk would otherwise refuse at its boot. `check` may throw for more. */
export function checkList(list: MachineList, check: (settings: KioskFields) => void): void {
  for (const row of list.listings.length === 0 || list.allowsAny ? [null, ...list.listings] : list.listings) {
    try {
      check(settingsFor(list, row === null ? [] : [row], false));
    } catch (error) {
      const isOwn = row !== null && Object.keys(row.fields).length > 0;
      throw new InputError(`${isOwn ? row.place : '--set'}: ${messageOf(error)}`);
    }
  }
}
