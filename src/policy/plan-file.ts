// A batch plan, in JSON, TOML or CSV.
import * as z from 'zod';
import { InputError } from '../common/errors.ts';
import { flag, text, wholeNumber } from './field-types.ts';
import { type JobFields, jobFieldsSchema, parseFields } from './fields.ts';
import { isSameName } from './identity-lock.ts';
import { type JobPlan, resolvePlan } from './job-plan.ts';
import { layerFields } from './layers.ts';
import { readCsv } from './user-files/csv.ts';
import { readJson } from './user-files/json.ts';
import { recordAt, type UserDocument, type UserRecord } from './user-files/record.ts';
import { readToml } from './user-files/toml.ts';

const MAX_TARGETS = 1000;
const PLAN_VERSION = 1;

const path = z.string({ error: 'must be a path in quotes' }).trim().min(1, 'must not be empty');

const defaultsSchema = jobFieldsSchema.extend({
  force: flag.optional(),
  dry_run: flag.optional(),
  report_dir: path.optional(),
});
const targetSchema = z.strictObject({
  device: path.optional(),
  serial: text.optional(),
  wwn: text.optional(),
  ...defaultsSchema.shape,
});
type TargetFields = z.infer<typeof targetSchema>;

const TARGET_FIELDS = Object.keys(targetSchema.shape);
const CSV_ALIASES = {
  serial_number: 'serial',
  asset: 'asset_id',
  ticket: 'ticket_id',
  organisation: 'organization',
};

export interface PlanTarget {
  /** "plan.csv line 3". */
  place(): string;
  /** At least one of `device`, `wwn` and the lock's serial is set. */
  device: string | null;
  wwn: string | null;
  plan: JobPlan;
  force: boolean;
  /** Where this disk's evidence goes besides the run's folder. */
  reportDir: string | null;
}

interface Plan {
  targets: PlanTarget[];
  reportDir: string | null;
  dryRun: boolean;
}

interface Records {
  defaults: UserRecord | null;
  targets: UserRecord[];
}

function documentRecords(document: UserDocument): Records {
  const targetsAt = (at: readonly (string | number)[], list: unknown[]): UserRecord[] =>
    list.map((_, index) => recordAt(document, [...at, index], TARGET_FIELDS));
  if (Array.isArray(document.root)) return { defaults: null, targets: targetsAt([], document.root) };

  const { values, where, pathOf } = recordAt(document, [], ['version', 'defaults', 'targets']);
  const { version = PLAN_VERSION, targets = [] } = values;
  if (wholeNumber(1).safeParse(version).data !== PLAN_VERSION) {
    throw new InputError(`${where('version')} must be ${PLAN_VERSION}: a newer plan needs a newer rackwipe`);
  }
  if (!Array.isArray(targets))
    throw new InputError(`${where('targets')} must be a list; in TOML, write [[targets]]`);
  return {
    defaults:
      'defaults' in values ? recordAt(document, pathOf('defaults'), Object.keys(defaultsSchema.shape)) : null,
    targets: targetsAt(pathOf('targets'), targets),
  };
}

/** By the name's ending, else by the content: Excel saves tab-separated text as .txt, and Notepad adds it. */
function formatOf(content: string, name: string): string {
  const ending = /\.(json|toml|csv)(\.txt)?$/i.exec(name)?.[1]?.toLowerCase();
  return (
    ending ?? (/^\s*\[\[\s*targets/im.test(content) ? 'toml' : /^\s*[{[]/.test(content) ? 'json' : 'csv')
  );
}

function readRecords(content: string, name: string): Records {
  const format = formatOf(content, name);
  if (format === 'csv')
    return { defaults: null, targets: readCsv(content, name, TARGET_FIELDS, CSV_ALIASES) };
  return documentRecords(format === 'json' ? readJson(content, name) : readToml(content, name));
}

function toTarget({ place }: UserRecord, own: TargetFields, shared: TargetFields): PlanTarget {
  const { device, wwn, serial, expect_serial = serial } = own;
  try {
    if (device === undefined && wwn === undefined && expect_serial === undefined) {
      throw new InputError('the target needs a device, a serial or a wwn');
    }
    if (serial !== undefined && expect_serial !== undefined && !isSameName(serial, expect_serial)) {
      throw new InputError('serial and expect_serial differ');
    }
    const fields = layerFields(shared, expect_serial === undefined ? own : { ...own, expect_serial });
    const plan = resolvePlan(fields);
    return {
      place,
      device: device ?? null,
      wwn: wwn ?? null,
      plan,
      force: fields.force ?? false,
      reportDir: own.report_dir ?? null,
    };
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${place()}: ${error.message}`) : error;
  }
}

/** A target's own fields win over `flags`, and those over the plan's defaults. */
export function readPlan(content: string, name: string, flags: JobFields & { force?: boolean }): Plan {
  const records = readRecords(content, name);
  if (records.targets.length === 0) throw new InputError(`${name} has no targets`);
  if (records.targets.length > MAX_TARGETS)
    throw new InputError(`${name} has more than ${MAX_TARGETS} targets`);

  const defaults =
    records.defaults === null
      ? {}
      : parseFields(defaultsSchema, records.defaults.values, records.defaults.where);
  const shared = layerFields<TargetFields>(defaults, flags);
  const rows = records.targets.map((record) => ({
    record,
    own: parseFields(targetSchema, record.values, record.where),
  }));
  const isDry = ({ own }: (typeof rows)[number]): boolean => own.dry_run ?? defaults.dry_run ?? false;
  const dryRun = rows.some(isDry);
  const live = rows.find((row) => !isDry(row));
  if (dryRun && live !== undefined)
    throw new InputError(`${live.record.place()}: dry_run must be the same for every target`);
  return {
    targets: rows.map(({ record, own }) => toTarget(record, own, shared)),
    reportDir: defaults.report_dir ?? null,
    dryRun,
  };
}
