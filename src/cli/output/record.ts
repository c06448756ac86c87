// The result of a command that destroys data without being an erase: it is neither a report nor signed.
import { randomUUID } from 'node:crypto';
import type { Timing } from '../../common/stopwatch.ts';
import { jsonFile } from '../../evidence/files.ts';
import { folderDestination } from '../../evidence/folder.ts';
import { printJson } from './print.ts';

export interface RecordOptions {
  json?: boolean;
  reportDir?: string;
}

export async function deliverRecord(
  kind: 'sanitize' | 'shred' | 'freespace',
  facts: Timing,
  { json, reportDir }: RecordOptions,
): Promise<void> {
  const record = { version: 1, kind, ...facts };
  if (json) printJson(record);
  if (reportDir !== undefined)
    await folderDestination(reportDir).put(jsonFile(`${kind}-${randomUUID()}.json`, record));
}
