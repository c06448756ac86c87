import { readFile } from 'node:fs/promises';
import { codeOf, InputError, messageOf } from '../../common/errors.ts';
import { packagePath } from '../../common/package.ts';
import { createFile } from '../../linux/durable-file.ts';
import { print } from '../output/print.ts';

export async function savePage(path: string): Promise<void> {
  await createFile(path, await readFile(packagePath('dist', 'verify.html'))).catch((error: unknown) => {
    throw new InputError(
      codeOf(error) === 'EEXIST'
        ? `${path} exists already: name a new file`
        : `cannot write ${path}: ${messageOf(error)}`,
    );
  });
  print(`Saved ${path}. It opens in a browser, and needs no network.`);
}
