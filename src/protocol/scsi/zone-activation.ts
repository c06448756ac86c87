// ZONE ACTIVATE, and its dry run ZONE QUERY.
import type { ScsiCommand } from '../ports.ts';
import { bigEndian, flag, QUESTION_TIMEOUT_MS, readFlag, readFlagNames, readNumber } from './fields.ts';
import {
  type Descriptors,
  decodeZoneState,
  splitDescriptors,
  ZONE_HEADER_BYTES,
  ZONE_IN_OPCODE,
} from './zones.ts';

const SERVICE_ACTION = { activate: 0x08, query: 0x09 };

const PREREQUISITES = [
  null,
  'security',
  'multiple domains',
  'realm restrictions',
  'multiple zone types',
  'realm alignment',
  'not empty',
  'not inactive',
];

interface ActivationRequest {
  action: keyof typeof SERVICE_ACTION;
  all: boolean;
  startLba: bigint;
  zoneCount: number;
  otherDomain: number;
  replyBytes: number;
}

export function zoneActivation(request: ActivationRequest): ScsiCommand {
  const { action, all, startLba, zoneCount, otherDomain, replyBytes } = request;
  const fields = [...bigEndian(startLba, 8), ...bigEndian(zoneCount, 2), ...bigEndian(replyBytes, 2)];
  return {
    cdb: Uint8Array.of(ZONE_IN_OPCODE, flag(all, 7) | SERVICE_ACTION[action], ...fields, otherDomain, 0),
    dataInBytes: replyBytes,
    timeoutMs: QUESTION_TIMEOUT_MS,
  };
}

type Activation = {
  activated: boolean;
  unmet_prerequisites: string[];
  unmet_zone_lba: number | null;
  zone_count: number | null;
  other_domain: number;
  all: boolean;
};

export function decodeActivation(data: Uint8Array): Activation {
  return {
    activated: readFlag(data, 8, 0),
    unmet_prerequisites: readFlagNames(data, 9, PREREQUISITES),
    unmet_zone_lba: readFlag(data, 8, 6) ? readNumber(data, 24, 8) : null,
    zone_count: readFlag(data, 8, 7) ? readNumber(data, 16, 4) : null,
    other_domain: readNumber(data, 10),
    all: readFlag(data, 11, 0),
  };
}

export function activationDescriptors(data: Uint8Array): Descriptors {
  return splitDescriptors(data, readNumber(data, 0, 4), 32);
}

/** False if the reply says that it returned more than it has, or than arrived. */
export function isActivationWhole(data: Uint8Array): boolean {
  const returnedBytes = readNumber(data, 4, 4);
  return returnedBytes <= readNumber(data, 0, 4) && ZONE_HEADER_BYTES + returnedBytes <= data.length;
}

type ActivatedRange = {
  start_lba: number;
  zones: number;
  domain: number;
  type: string;
  condition: string;
};

export function decodeActivatedRange(record: Uint8Array): ActivatedRange {
  return {
    start_lba: readNumber(record, 16, 8),
    zones: readNumber(record, 8, 8),
    domain: readNumber(record, 2),
    ...decodeZoneState(record),
  };
}
