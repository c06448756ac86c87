import rrq from 'tftp/lib/protocol/packets/rrq.js';
import { orNull } from '../../src/linux/system-files.ts';

export const OPCODE = { read: 1, write: 2, data: 3, ack: 4, error: 5, optionAck: 6 };
export const ERRORS = {
  busy: [0, 'Too many transfers'],
  notFound: [1, 'File not found'],
  readOnly: [2, 'This server is read-only'],
  malformed: [4, 'Illegal TFTP operation'],
} as const;

const DEFAULT_BLOCK_BYTES = 512;
/** The most that an Ethernet frame holds: boot firmware cannot put fragments together. */
const MAX_BLOCK_BYTES = 1468;

export interface ReadRequest {
  name: string;
  blockBytes: number;
  /** The options to confirm. */
  asked: { blksize: boolean; tsize: boolean };
}

export function opcodeOf(packet: Buffer): number | null {
  return packet.length < 4 ? null : packet.readUInt16BE();
}

/** Null if it is malformed. Names come out in lower case, without a leading slash. */
export function decodeRead(packet: Buffer): ReadRequest | null {
  const text = packet
    .toString('latin1')
    // The library's parser is strict about case and padding, and firmware is not.
    .replace(/[A-Z]/g, (letter) => letter.toLowerCase())
    .replace(/\0{2,}/g, '\0')
    .replaceAll('\\', '/')
    // Some UEFI firmware leaves DHCP's end mark on the name, and shim may ask for one that is not text at all.
    .replace(/\xff(?=\0)/, '')
    .replace(/[\x80-\xff]|\.\./g, '?');
  const parsed = orNull(() => rrq.deserialize(Buffer.from(text, 'latin1')));
  if (parsed === null) return null;
  const { blksize, tsize } = parsed.extensions ?? {};
  return {
    name: parsed.file.replace(/^\//, ''),
    blockBytes: Math.min(Math.floor(blksize ?? DEFAULT_BLOCK_BYTES), MAX_BLOCK_BYTES),
    asked: { blksize: blksize !== undefined, tsize: tsize !== undefined },
  };
}

function head(opcode: number, value: number): Buffer {
  return Buffer.of(0, opcode, (value >> 8) & 0xff, value & 0xff);
}

/** Null if the client asked for no option that we know. */
export function encodeOptionAck({ asked, blockBytes }: ReadRequest, sizeBytes: number): Buffer | null {
  const options =
    (asked.blksize ? `blksize\0${blockBytes}\0` : '') + (asked.tsize ? `tsize\0${sizeBytes}\0` : '');
  return options === '' ? null : Buffer.concat([Buffer.of(0, OPCODE.optionAck), Buffer.from(options)]);
}

/** Block numbers start at 1, and go on at 0 after 65535. */
export function encodeData(block: number, file: Buffer, blockBytes: number): Buffer {
  return Buffer.concat([
    head(OPCODE.data, block),
    file.subarray((block - 1) * blockBytes, block * blockBytes),
  ]);
}

export function encodeError([code, message]: (typeof ERRORS)[keyof typeof ERRORS]): Buffer {
  return Buffer.concat([head(OPCODE.error, code), Buffer.from(`${message}\0`)]);
}
