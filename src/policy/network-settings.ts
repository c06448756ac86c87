// The kiosk settings that concern the network.
import * as z from 'zod';
import { httpUrl } from './field-types.ts';

const MAX_CA_LENGTH = 32 * 1024;

/** Takes the output of `openssl x509 -fingerprint -sha256` as it is, or plain hex. */
const fingerprint = z
  .string({ error: 'must be text: put it in quotes' })
  .transform((given) =>
    given
      .replace(/^\s*sha256( fingerprint=|:)/i, '')
      .replace(/[\s:]/g, '')
      .toLowerCase(),
  )
  .pipe(z.string().regex(/^[0-9a-f]{64}$/, "must be the certificate's SHA-256 fingerprint: 64 hex digits"));

export const networkSettingsShape = {
  /** Where to PUT evidence. */
  evidence_url: httpUrl,
  /** Sent to `evidence_url` as a bearer token. */
  evidence_token: z
    .string({ error: 'must be text: put it in quotes' })
    .regex(/^[!-~]{1,4096}$/, 'must be ASCII, without spaces'),
  /** The one certificate that `evidence_url` may show. */
  evidence_pin: fingerprint,
  /** The only authorities that may vouch for `evidence_url`. */
  evidence_ca: z
    .string({ error: 'must be text: put it in quotes' })
    .max(MAX_CA_LENGTH)
    .includes('-----BEGIN CERTIFICATE-----', { error: 'must be the text of a PEM certificate' }),
  /** The pxe-server whose answer decides whether this machine is erased. */
  server_url: httpUrl,
  server_pin: fingerprint,
  /** The folder of an exported boot tree that holds each listed machine's settings. */
  settings_url: httpUrl,
};

export type NetworkSettings = {
  [Key in keyof typeof networkSettingsShape]?: z.infer<(typeof networkSettingsShape)[Key]> | undefined;
};
