export const OVERWRITE_METHOD_NAMES = [
  'zero',
  'one',
  'random',
  'dod3',
  'dod7',
  'nato',
  'gutmann',
  'asda',
  'custom',
  'quick-destroy',
] as const;
export type OverwriteMethod = (typeof OVERWRITE_METHOD_NAMES)[number];

export const CUSTOM_STEPS = ['zero', 'one', 'random'] as const;
export type CustomStep = (typeof CUSTOM_STEPS)[number];
