import { OVERWRITE_METHOD_NAMES, type OverwriteMethod } from './overwrite-methods.ts';
import { FIRMWARE_METHODS, type FirmwareTechnique } from './techniques.ts';

export const METHODS = [
  'auto',
  'secure-erase',
  'crypto-erase',
  ...OVERWRITE_METHOD_NAMES,
  ...FIRMWARE_METHODS,
] as const;
export type Method = (typeof METHODS)[number];

export function isOverwriteMethod(method: Method): method is OverwriteMethod {
  return OVERWRITE_METHOD_NAMES.some((name) => name === method);
}

export function isFirmwareMethod(method: Method): method is FirmwareTechnique {
  return FIRMWARE_METHODS.some((name) => name === method);
}
