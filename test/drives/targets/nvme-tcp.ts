import type { Socket } from 'node:net';
import { bit, layout, littleEndian } from '../bytes.ts';
import type { NvmeDrive } from '../nvme/drive.ts';
import { DO_NOT_RETRY, demand, NvmeError, STATUS } from '../nvme/status.ts';
import { servePdus, type Target } from './server.ts';

const PDU = { connectRequest: 0, connectResponse: 1, command: 4, response: 5, dataToHost: 7 };
const FABRICS = { opcode: 0x7f, setProperty: 0, connect: 1, getProperty: 4 };
const ADMIN = { identify: 0x06, setFeatures: 0x09, asyncEvent: 0x0c, keepAlive: 0x18 };
const IO = { flush: 0, write: 1, read: 2 };
const QUEUE_ENTRIES = 32;
const TRANSFER_BYTES = 128 * 1024;

type Completion = { status?: number; result?: number; data?: Uint8Array };

/** What a fabric adds to Identify Controller. A capsule holds the largest write, so there is no R2T. */
function addFabricFields(identity: Uint8Array): void {
  identity[77] = Math.log2(TRANSFER_BYTES / 4096);
  identity.set(littleEndian(10, 2), 320);
  identity.set(littleEndian(QUEUE_ENTRIES, 2), 514);
  identity.set(littleEndian(0x100001, 4), 536);
  identity.set(layout(12, { 0: littleEndian((64 + TRANSFER_BYTES) / 16, 4), 4: 1, 11: 1 }), 1792);
}

/** One connection, which is one queue of one drive's controller. No digests. */
class Queue {
  private drive?: NvmeDrive;
  private id = 0;
  private head = 0;
  private configuration = 0;

  constructor(
    private readonly socket: Socket,
    private readonly drives: NvmeDrive[],
  ) {}

  async receive(pdu: Buffer): Promise<void> {
    if (pdu[0] === PDU.connectRequest) {
      this.send(PDU.connectResponse, layout(128, { 12: littleEndian(TRANSFER_BYTES, 4) }));
      return;
    }
    if (pdu[0] !== PDU.command) throw new Error(`The NVMe/TCP target does not know PDU type ${pdu[0]}`);
    const entry = pdu.subarray(8, 72);
    // A drive without power says nothing, and neither does one that has no event to report.
    if (this.drive?.powered === false || (this.id === 0 && entry[0] === ADMIN.asyncEvent)) return;
    const {
      status = 0,
      result = 0,
      data,
    } = await this.run(entry, pdu.subarray(pdu[3] || 72)).catch((error) => {
      if (error instanceof NvmeError) return { status: error.status | DO_NOT_RETRY } as Completion;
      throw error;
    });
    const commandId = entry.subarray(2, 4);
    if (!status && data?.length) {
      this.send(
        PDU.dataToHost,
        layout(24, { 1: 0x04, 3: 24, 8: commandId, 16: littleEndian(data.length, 4) }),
        data,
      );
    }
    this.head = (this.head + 1) % QUEUE_ENTRIES;
    const completion = { 8: littleEndian(result, 8), 16: this.head, 18: this.id, 20: commandId };
    this.send(PDU.response, layout(24, { ...completion, 22: littleEndian(status << 1, 2) }));
  }

  private async run(entry: Buffer, data: Buffer): Promise<Completion> {
    if (entry[0] === FABRICS.opcode) return this.fabrics(entry, data);
    return this.id === 0 ? this.admin(this.drive!, entry) : this.io(this.drive!, entry, data);
  }

  private fabrics(entry: Buffer, data: Buffer): Completion {
    if (entry[4] === FABRICS.connect) {
      this.id = entry.readUInt16LE(42);
      this.drive = this.drives.find(({ nqn }) => data.includes(`${nqn}\0`, 256));
      demand(this.drive);
      return { result: 1 };
    }
    const offset = entry.readUInt32LE(44);
    if (entry[4] === FABRICS.setProperty) {
      demand(offset === 0x14);
      this.configuration = entry.readUInt32LE(48);
      return {};
    }
    const shutDown = (this.configuration >> 14) & 3 ? 8 : 0;
    const properties: Record<number, number> = {
      0: 2 ** 37 + 30 * 2 ** 24 + QUEUE_ENTRIES - 1,
      8: 0x10400,
      20: this.configuration,
      28: (this.configuration & 1) | shutDown,
    };
    demand(entry[4] === FABRICS.getProperty && offset in properties);
    return { result: properties[offset] };
  }

  private async admin(drive: NvmeDrive, entry: Buffer): Promise<Completion> {
    const opcode = entry[0]!;
    // Result 0 grants one I/O queue.
    if (opcode === ADMIN.keepAlive || opcode === ADMIN.setFeatures) return {};
    const [cdw10, cdw11, cdw12, cdw13, cdw14, cdw15] = [40, 44, 48, 52, 56, 60].map((at) =>
      entry.readUInt32LE(at),
    );
    const reply = await drive.admin({
      ...{ opcode, nsid: entry.readUInt32LE(4), cdw10, cdw11, cdw12, cdw13, cdw14, cdw15 },
      dataInBytes: bit(opcode, 1) ? entry.readUInt32LE(32) : 0,
      // The wire does not carry the sender's timeout.
      timeoutMs: Number.POSITIVE_INFINITY,
    });
    if (opcode === ADMIN.identify && entry[40] === 1) addFabricFields(reply.data);
    return reply;
  }

  private io(drive: NvmeDrive, entry: Buffer, data: Buffer): Completion {
    const place = [
      entry.readUInt32LE(4),
      Number(entry.readBigUInt64LE(40)),
      entry.readUInt16LE(48) + 1,
    ] as const;
    if (entry[0] === IO.read) return { data: drive.readBlocks(...place) };
    if (entry[0] === IO.write) drive.writeBlocks(...place, data);
    else demand(entry[0] === IO.flush, STATUS.badOpcode);
    return {};
  }

  private send(type: number, header: Buffer, data: Uint8Array = Buffer.alloc(0)): void {
    header[0] = type;
    header[2] = header.length;
    header.writeUInt32LE(header.length + data.length, 4);
    this.socket.write(Buffer.concat([header, data]));
  }
}

/** Serves NVMe drives to Linux's nvme-tcp, on loopback, each as the subsystem `drive.nqn`. */
export function serveNvmeTcp(drives: NvmeDrive[]): Promise<Target> {
  return servePdus(
    (start) => start.readUInt32LE(4),
    (socket) => {
      const queue = new Queue(socket, drives);
      return (pdu) => queue.receive(pdu);
    },
  );
}
