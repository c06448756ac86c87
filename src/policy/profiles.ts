import type { VerifyMode } from './facts/overwrite.ts';
import type { Method } from './methods.ts';
import type { Level } from './techniques.ts';

interface Profile {
  method: Method;
  verify_mode: VerifyMode;
  strict_health: boolean;
  evidence_bundle: boolean;
  /** A disk that ends below this level is `failed`. */
  required_level: Level;
  description: string;
}

const CLEAR = {
  method: 'zero',
  verify_mode: 'sample',
  strict_health: false,
  evidence_bundle: true,
  required_level: 'clear',
} as const;

const PURGE = {
  method: 'secure-erase',
  verify_mode: 'none',
  strict_health: true,
  evidence_bundle: true,
  required_level: 'purge',
} as const;

export const PROFILES = {
  'nist-clear': { ...CLEAR, description: 'Aligned with NIST SP 800-88 Clear' },
  'nist-purge': { ...PURGE, description: 'Aligned with NIST SP 800-88 Purge' },
  'ieee2883-clear': { ...CLEAR, description: 'Aligned with IEEE 2883 Clear' },
  'ieee2883-purge': { ...PURGE, description: 'Aligned with IEEE 2883 Purge' },
  'ssd-purge': { ...PURGE, description: 'Flash drives, spare area included' },
  'crypto-erase': {
    ...CLEAR,
    method: 'crypto-erase',
    verify_mode: 'none',
    description: 'LUKS disks, by destroying their keys',
  },
} as const satisfies Record<string, Profile>;

export type ProfileName = keyof typeof PROFILES;
export const PROFILE_NAMES = Object.keys(PROFILES) as [ProfileName, ...ProfileName[]];
