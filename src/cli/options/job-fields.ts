import { type JobFields, jobFieldsSchema, parseFields } from '../../policy/fields.ts';

export function flagOf(field: string): string {
  return `--${field.replaceAll('_', '-')}`;
}

/** The job fields among commander's options. Identity flags come as lists, and are left to lock-fields.ts. */
export function jobFieldsFrom(options: object): JobFields {
  const entries = Object.entries(options)
    .map(([name, value]): [string, unknown] => [name.replace(/[A-Z]/g, (c) => `_${c.toLowerCase()}`), value])
    .filter(([field, value]) => field in jobFieldsSchema.shape && !Array.isArray(value));
  return parseFields(jobFieldsSchema, Object.fromEntries(entries), flagOf);
}
