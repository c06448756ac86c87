import { printable } from '../../common/text.ts';
import { paint } from './print.ts';
import type { Cell } from './table.ts';

export type Field = readonly [label: string, value: Cell];

/** Prints labels with their values aligned. Null shows as a dash. */
export function printFields(fields: readonly Field[], indent = ''): void {
  const width = Math.max(0, ...fields.map(([label]) => label.length)) + 2;
  for (const [label, value] of fields) {
    const text = typeof value === 'string' ? printable(value) : value ? paint(value.text, value.colour) : '-';
    process.stdout.write(`${indent}${(label && `${label}:`).padEnd(width)}${text}\n`);
  }
}

/** Several values under one label. */
export function listField(label: string, values: readonly Cell[]): Field[] {
  return values.map((value, index) => [index === 0 ? label : '', value]);
}
