import * as z from 'zod';
import { MEDIA } from '../techniques.ts';

/** A command that changes the drive, or the final reply that a result rests on. Bytes are in hex. */
export const commandSchema = z.object({
  name: z.string(),
  request: z.string(),
  reply: z.string(),
  /** The reply in words. */
  result: z.string(),
});
export type CommandRecord = z.infer<typeof commandSchema>;

export const markersSchema = z.object({
  /** Written and read back before the erase. */
  written: z.int().nonnegative(),
  /** Read afterwards, and seen to be gone. */
  gone: z.int().nonnegative(),
});
export type MarkerRecord = z.infer<typeof markersSchema>;

export const luksSchema = z.object({
  /** The disk itself, or its partitions, that had a LUKS header. */
  volumes: z.int().nonnegative(),
  /** Partitions that had none. */
  unencrypted_partitions: z.int().nonnegative(),
  /** Left in place, without a key. */
  ciphertext_bytes: z.int().nonnegative(),
  /** Headers, key slots and all else that is not ciphertext: written, flushed and read back. */
  overwritten_bytes: z.int().nonnegative(),
});

/** What the drive said it can do. */
export const capabilitiesSchema = z.object({
  interface: z.enum(['ata', 'scsi', 'nvme', 'emmc', 'none']),
  /** In the drive's own word, which some levels depend on. */
  media: z.enum(MEDIA),
  /** Names from techniques.ts, strongest first. */
  techniques: z.array(z.string()),
  notes: z.array(z.string()),
});
export type Capabilities = z.infer<typeof capabilitiesSchema>;
