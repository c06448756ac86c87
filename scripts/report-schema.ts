// Prints the report's JSON Schema. To publish it: sh scripts/run.sh report-schema > docs/report.schema.json
import * as z from 'zod';
import { reportSchema } from '../src/evidence/report.ts';

const described = reportSchema.meta({
  title: 'rackwipe report, version 1',
  description: 'A wipe-*.json file: the record of one disk. docs/evidence.md explains the fields.',
});

// As input, the schema allows fields that it does not know, which a later release may add.
process.stdout.write(
  `${JSON.stringify(z.toJSONSchema(described, { io: 'input', target: 'draft-7' }), null, 2)}\n`,
);
