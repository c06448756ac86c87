// What the ladder needs from a drive, whatever its command set.

import type { EraseException } from '../../policy/facts/erase.ts';
import type { Capabilities, CommandRecord } from '../../policy/facts/firmware.ts';
import type { Offer } from '../../policy/ladder.ts';
import type { Media, Technique } from '../../policy/techniques.ts';
import type { OpalState } from '../../protocol/opal.ts';

/** How a sequence of commands talks to the job that runs it. */
export interface Session {
  isInterrupted(): boolean;
  /** Keeps a command for the report. */
  record(command: CommandRecord): void;
  note(message: string): void;
  progress(fraction: number): void;
  /** Returns early once it is interrupted. */
  sleep(ms: number): Promise<void>;
}

/** Nothing more can be done with this drive in this run, not even an overwrite. */
export class DeadEnd extends Error {}

export class Interrupted extends Error {}

/** A technique that the drive has, and how to run it. */
export interface Ability extends Offer {
  /**
   * Which of the drive's units one command erases. `unsure`: it may hit the others, and may not, so each
   * needs a command of its own.
   */
  reach: 'own' | 'all' | 'unsure';
  /** Resolves once the drive has said that it is done, and throws anything else. */
  run(session: Session): Promise<void>;
  /** Whether a failed read afterwards is the drive's documented way to say "erased, and not yet written". */
  explainsUnreadable?(offsetBytes: number): Promise<boolean>;
}

/** A drive as it was when it was examined. Examine it again after anything that may change it. */
export interface Drive {
  interface: Capabilities['interface'];
  media: Media;
  /** Strongest first. */
  abilities: Ability[];
  /** This disk's part of the drive, such as "namespace 1", and the other parts. */
  unit: string;
  otherUnits: string[];
  /** An erase that was running before rackwipe came. Resolves when that has ended, well or badly. */
  awaitOtherErase?: (session: Session) => Promise<void>;
  /** Lifts what an earlier erase left behind: rackwipe's password, or a failure mode. */
  recover?: (session: Session) => Promise<void>;
  /** Linux cannot write it before this has run. */
  reformat?: Ability;
  /** Removes hidden areas. Resolves to the drive's new size in bytes, or null if that did not change. */
  unhide?: (session: Session) => Promise<number | null>;
  /**
   * What Linux must show, unless an adapter may keep part of the drive. Linux can hold on to the size from
   * before a hidden area was removed, and from 6.18 it gives a locked drive no size at all.
   */
  wholeBytes?: number;
  opal: OpalState;
  /** Losing power would lock it, or spoil what it is doing. */
  mustKeepPower: boolean;
  /** What stays out of reach if this technique is the last to run. */
  exceptions(technique: Technique): EraseException[];
  notes: string[];
  /** Its state, for `probe-sanitize`. */
  details: Record<string, unknown> | null;
}

export function plainDrive(media: Media, ...notes: string[]): Drive {
  return {
    interface: 'none',
    media,
    abilities: [],
    unit: 'the disk',
    otherUnits: [],
    opal: 'none',
    mustKeepPower: false,
    exceptions: () => [],
    notes,
    details: null,
  };
}

export function isSanitize(technique: Technique): boolean {
  return technique.includes('-sanitize');
}
