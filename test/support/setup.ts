import { accessSync, constants, lstatSync, readdirSync } from 'node:fs';
import fc from 'fast-check';

fc.configureGlobal({ seed: 20260101 });

function isWritable(path) {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

const reachable = readdirSync('/dev')
  .map((name) => `/dev/${name}`)
  .filter((path) => lstatSync(path).isBlockDevice() && !/^\/dev\/loop[23]\d\d$/.test(path))
  .filter(isWritable);

if (reachable.length > 0) {
  throw new Error(`Tests could write to ${reachable.join(', ')}. Run them with: npm run vitest -- [FILE]`);
}
