import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { makeCertificate } from '../../pxe/support/command.ts';
import { rackwipe } from '../../support/cli.ts';
import { diskFile, MIB, scratchDir } from '../../support/scratch.ts';
import { localServer } from '../support/server.ts';

test('an HTTPS webhook gets the report only once its certificate is trusted', async () => {
  const cwd = scratchDir();
  const { cert, key } = await makeCertificate(cwd, 'hook', '127.0.0.1');
  const { url, requests } = await localServer(undefined, {
    cert: readFileSync(cert),
    key: readFileSync(key),
  });
  diskFile(cwd, 'disk.img', MIB);
  const wipe = (env) =>
    rackwipe(['wipe', '--device', 'disk.img', '--confirm', 'disk.img', '--webhook', url], { cwd, env });

  expect(await wipe({})).toMatchObject({ exitCode: 0, stderr: expect.stringContaining('SELF_SIGNED') });
  expect(requests).toEqual([]);
  expect(await wipe({ NODE_EXTRA_CA_CERTS: cert })).toMatchObject({ exitCode: 0 });
  expect(requests.map(({ body }) => JSON.parse(body).outcome)).toEqual(['erased']);
});
