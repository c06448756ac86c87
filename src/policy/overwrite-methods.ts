/** What a pass writes: bytes in hex, repeated from the disk's first byte on, or AES-256-CTR's stream. */
export type Pattern = { hex: string } | 'random';

/** One trip along the disk: a pass, or ASDA's four, which are done a stretch at a time. */
export type Sweep = Pattern | 'asda';

export const CUSTOM_STEPS = ['zero', 'one', 'random'] as const;
export type CustomStep = (typeof CUSTOM_STEPS)[number];

const patterns = (list: string): Pattern[] =>
  list.split(' ').map((word) => (word === 'random' ? word : { hex: word }));

const SWEEPS = {
  zero: patterns('00'),
  one: patterns('FF'),
  random: patterns('random'),
  dod3: patterns('00 FF random'),
  dod7: patterns('00 FF random random 00 FF random'),
  nato: patterns('00 FF AA random'),
  gutmann: [
    ...patterns('random random random random 55 AA 924924 492492 249249'),
    ...patterns('00 11 22 33 44 55 66 77 88 99 AA BB CC DD EE FF'),
    ...patterns('924924 492492 249249 6DB6DB B6DB6D DB6DB6 random random random random'),
  ],
  asda: ['asda'],
  custom: [],
  'quick-destroy': patterns('00'),
} satisfies Record<string, Sweep[]>;

export type OverwriteMethod = keyof typeof SWEEPS;
export const OVERWRITE_METHOD_NAMES = Object.keys(SWEEPS) as [OverwriteMethod, ...OverwriteMethod[]];

export function sweepsOf(
  method: OverwriteMethod,
  { passes, customSequence }: { passes: number; customSequence: readonly CustomStep[] },
): Sweep[] {
  const sequence: Sweep[] =
    method === 'custom' ? customSequence.flatMap((step) => SWEEPS[step]) : SWEEPS[method];
  return Array.from({ length: passes }, () => sequence).flat();
}

/** The sweep's passes, as reports name them. */
export function passNames(sweep: Sweep): string[] {
  if (sweep === 'asda') return ['FF', 'encrypted original', '92 49 24', 'random (CTR_DRBG)'];
  return [sweep === 'random' ? sweep : sweep.hex.replace(/(..)(?=.)/g, '$1 ')];
}
