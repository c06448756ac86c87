import { readFileSync } from 'node:fs';

/** The fields of a record as version 1 stored it. */
export function releasedKeys(kind) {
  const file = new URL(`../fixtures/records/${kind}-v1.json`, import.meta.url);
  return Object.keys(JSON.parse(readFileSync(file, 'utf8')));
}
