import { bit, layout, littleEndian } from '../bytes.ts';
import type { AtaDrive, AtaOptions } from './drive.ts';
import { type AtaCommand, abortUnless, IDNF, sealed } from './taskfile.ts';

/** Three sizes in sectors: an HPA or AMAC lowers `current` below `native`, a DCO `native` below `factory`. */
export class Capacity {
  readonly feature: 'hpa' | 'amac' | 'none';
  readonly hasDco: boolean;
  native: number;
  current: number;
  /** What `current` returns to at the next power-on. */
  stored: number;
  changedSincePowerOn = false;
  dcoFrozen: boolean;

  constructor(
    readonly factory: number,
    { hpaSectors, amacSectors, dcoSectors, dcoFrozen = false }: AtaOptions,
  ) {
    this.feature = amacSectors !== undefined ? 'amac' : hpaSectors !== undefined ? 'hpa' : 'none';
    this.hasDco = dcoSectors !== undefined;
    this.native = factory - (dcoSectors ?? 0);
    this.current = this.native - (amacSectors ?? hpaSectors ?? 0);
    this.stored = this.current;
    this.dcoFrozen = dcoFrozen;
  }

  powerOn(): void {
    this.current = this.stored;
    this.changedSincePowerOn = false;
    this.dcoFrozen = false;
  }
}

function readNative(feature: 'hpa' | 'amac', limit = 2 ** 48): AtaCommand['run'] {
  return ({ capacity }) => {
    abortUnless(capacity.feature === feature);
    return { lba: Math.min(capacity.native - 1, limit) };
  };
}

function resize({ capacity }: AtaDrive, lastLba: number, permanent: boolean, secondChange = {}): void {
  abortUnless(lastLba < capacity.native);
  abortUnless(!(permanent && capacity.changedSincePowerOn), secondChange);
  capacity.current = lastLba + 1;
  if (!permanent) return;
  capacity.stored = capacity.current;
  capacity.changedSincePowerOn = true;
}

function setMax(mustFollow: string): AtaCommand['run'] {
  return (drive, { lba, count, device }) => {
    abortUnless(drive.capacity.feature === 'hpa' && drive.previousCommand === mustFollow && bit(device, 6));
    resize(drive, lba, bit(count, 0), { error: IDNF });
  };
}

const setAccessibleMax: AtaCommand['run'] = (drive, { lba }) => {
  abortUnless(drive.capacity.feature === 'amac');
  resize(drive, lba, true);
};

function overlay({ capacity }: AtaDrive): Capacity {
  abortUnless(capacity.hasDco && !capacity.dcoFrozen);
  return capacity;
}

const identifyOverlay: AtaCommand['run'] = (drive) => ({
  data: sealed(
    layout(512, { 0: 2, 2: 0x07, 4: 0x7f, 6: littleEndian(overlay(drive).factory - 1, 8), 14: 0x88, 15: 1 }),
  ),
});

const restoreOverlay: AtaCommand['run'] = (drive) => {
  const capacity = overlay(drive);
  abortUnless(capacity.current === capacity.native && capacity.stored === capacity.native);
  abortUnless(!capacity.changedSincePowerOn || drive.options.dcoRightAfterHpa);
  capacity.native = capacity.factory;
  capacity.current = capacity.factory;
  capacity.stored = capacity.factory;
};

const reads = { whileLocked: true };
const changes = { destructive: true };

export const CAPACITY_COMMANDS: AtaCommand[] = [
  { ...reads, name: 'READ NATIVE MAX ADDRESS', command: 0xf8, run: readNative('hpa', 0x0fffffff) },
  { ...reads, name: 'READ NATIVE MAX ADDRESS EXT', command: 0x27, extended: true, run: readNative('hpa') },
  { ...changes, name: 'SET MAX ADDRESS', command: 0xf9, run: setMax('READ NATIVE MAX ADDRESS') },
  {
    ...changes,
    name: 'SET MAX ADDRESS EXT',
    command: 0x37,
    extended: true,
    run: setMax('READ NATIVE MAX ADDRESS EXT'),
  },
  {
    ...reads,
    name: 'GET NATIVE MAX ADDRESS EXT',
    command: 0x78,
    feature: 0,
    extended: true,
    run: readNative('amac'),
  },
  {
    ...changes,
    name: 'SET ACCESSIBLE MAX ADDRESS EXT',
    command: 0x78,
    feature: 1,
    extended: true,
    run: setAccessibleMax,
  },
  { ...changes, name: 'DEVICE CONFIGURATION RESTORE', command: 0xb1, feature: 0xc0, run: restoreOverlay },
  {
    name: 'DEVICE CONFIGURATION IDENTIFY',
    command: 0xb1,
    feature: 0xc2,
    transfer: 'in',
    run: identifyOverlay,
  },
];
