/** Status code type and status code, as in the low 11 bits of what Linux's ioctl returns. */
export const STATUS = {
  badOpcode: 0x001,
  badField: 0x002,
  badNamespace: 0x00b,
  commandSequence: 0x00c,
  sanitizeFailed: 0x01c,
  sanitizing: 0x01d,
  outOfRange: 0x080,
  formatting: 0x084,
  badLogPage: 0x109,
  badFormat: 0x10a,
  accessDenied: 0x286,
};

export const DO_NOT_RETRY = 0x4000;
export const ALL_NAMESPACES = 0xffffffff;

/** Thrown by a command to complete with an error status. */
export class NvmeError extends Error {
  constructor(readonly status: number) {
    super(`NVMe status ${status.toString(16)}`);
  }
}

export function demand(condition: unknown, status = STATUS.badField): asserts condition {
  if (!condition) throw new NvmeError(status);
}
