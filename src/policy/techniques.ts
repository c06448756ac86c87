export const LEVELS = ['none', 'clear', 'purge'] as const;
export type Level = (typeof LEVELS)[number];

export interface TechniqueInfo {
  title: string;
  /** What a proven run of it earns. */
  level: Level;
  /** Which facts prove it: see verdict.ts. */
  proof: 'passes' | 'markers';
}

/** What can be done to a disk. A method is what the operator asks for; a technique is what ran. */
export const TECHNIQUES = {
  overwrite: { title: 'Overwrite', level: 'clear', proof: 'passes' },
  'quick-destroy': { title: 'Overwrite of the ends and partition starts', level: 'none', proof: 'passes' },
} as const satisfies Record<string, TechniqueInfo>;

export type Technique = keyof typeof TECHNIQUES;
export const TECHNIQUE_NAMES = Object.keys(TECHNIQUES) as [Technique, ...Technique[]];

/** Firmware techniques that the operator can name as a method. */
export const FIRMWARE_METHODS = [] as const satisfies readonly Technique[];
