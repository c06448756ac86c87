export const EXIT = {
  done: 0,
  /** A disk was not erased, or evidence did not verify. */
  failed: 1,
  badInput: 2,
  refused: 3,
  interrupted: 130,
} as const;
