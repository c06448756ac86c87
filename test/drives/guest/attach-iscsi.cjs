// Runs in the guest: node attach-iscsi.cjs KOFFI_FOLDER ADDRESS PORT TARGET_NAME...
// Logs in to each target and hands the socket to the kernel's iscsi_tcp, as iscsid would. The image has no
// iscsid, and installing one on the host to copy it in would start a service there.
const { readFileSync, readSync, writeFileSync, writeSync } = require('node:fs');

const [koffiFolder, address, port, ...targets] = process.argv.slice(2);
const libc = require(koffiFolder).load(null);
const socket = libc.func('int socket(int, int, int)');
const connect = libc.func('int connect(int, void *, int)');

// From the kernel's scsi/iscsi_if.h.
const EVENT = { createSession: 11, createConnection: 13, bind: 15, setParameter: 16, start: 17 };
const PARAMETER = {
  receiveBytes: 0,
  sendBytes: 1,
  initialR2t: 4,
  maxR2t: 5,
  maxBurst: 8,
  inOrder: 9,
  target: 15,
};
const BURST_BYTES = 262144;

const netlink = socket(16, 3, 8);
const transport = BigInt(readFileSync('/sys/class/iscsi_transport/tcp/handle', 'utf8'));

/** Sends a netlink header, a struct iscsi_uevent and any text. Returns the two words of its result. */
function request(type, words, text = '') {
  const message = Buffer.alloc(16 + 56 + text.length);
  message.writeUInt32LE(message.length, 0);
  message.writeUInt16LE(type, 4);
  message.writeUInt32LE(type, 16);
  message.writeBigUInt64LE(transport, 24);
  for (const [index, word] of words.entries()) message.writeUInt32LE(word, 32 + 4 * index);
  message.write(text, 72);
  writeSync(netlink, message);
  readSync(netlink, message);
  const error = message.readInt32LE(20) || Math.min(0, message.readInt32LE(56));
  if (error) throw new Error(`iSCSI event ${type} failed with ${error}`);
  return [message.readUInt32LE(56), message.readUInt32LE(60)];
}

function logIn(target) {
  const fd = socket(2, 1, 0);
  const peer = Buffer.from([
    2,
    0,
    port >> 8,
    port & 0xff,
    ...address.split('.').map(Number),
    ...Array(8).fill(0),
  ]);
  if (connect(fd, peer, peer.length)) throw new Error(`Cannot connect to ${address}:${port}`);
  const keys = `InitiatorName=iqn.2025-01.test.rackwipe:guest\0TargetName=${target}\0`;
  const pdu = Buffer.alloc(48 + ((keys.length + 3) & ~3));
  pdu.writeUInt16BE(0x4387, 0);
  pdu.writeUIntBE(keys.length, 5, 3);
  pdu.write(keys, 48);
  writeSync(fd, pdu);
  if (readSync(fd, pdu) !== 48 || pdu[36]) throw new Error(`Login to ${target} failed`);
  return fd;
}

for (const target of targets) {
  const fd = logIn(target);
  const [session, host] = request(EVENT.createSession, [0, (16 << 16) | 32]);
  request(EVENT.createConnection, [session, 0]);
  request(EVENT.bind, [session, 0, fd, 0, 1]);
  const terms = { receiveBytes: BURST_BYTES, sendBytes: BURST_BYTES, maxBurst: BURST_BYTES };
  for (const [name, value] of Object.entries({ ...terms, initialR2t: 1, maxR2t: 1, inOrder: 1, target })) {
    const text = `${value}\0`;
    request(EVENT.setParameter, [session, 0, PARAMETER[name], text.length], text);
  }
  request(EVENT.start, [session, 0]);
  writeFileSync(`/sys/class/scsi_host/host${host}/scan`, '0 0 0');
}
