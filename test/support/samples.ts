import { fileURLToPath } from 'node:url';

const DEFAULT_DIR = fileURLToPath(new URL('../../../shared/samples', import.meta.url));

/** Public drive data, which has licences of its own and so is kept outside the project. */
export function samplePath(name) {
  return `${process.env.RACKWIPE_SAMPLES ?? DEFAULT_DIR}/${name}`;
}
