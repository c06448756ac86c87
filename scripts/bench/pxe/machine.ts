// A simulated machine's steps after its lease. Nothing is retried but DHCP and TFTP packets, and TCP's own segments.
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import type { Image } from '../../../pxe/boot/image.ts';
import type { Packet } from '../../../pxe/dhcp/packet.ts';
import { KIB } from '../../../src/common/units.ts';
import { type EvidenceFile, jsonFile, sha256Hex } from '../../../src/evidence/files.ts';
import { httpDestination } from '../../../src/evidence/http/destination.ts';
import { seal } from '../../../src/evidence/seal.ts';
import { postJson } from '../../../src/kiosk/network/admission.ts';
import { answerSchema, EVIDENCE_PATH, HELLO_PATH, PROGRESS_PATH } from '../../../src/policy/rack/messages.ts';
import { fetchByTftp } from './firmware.ts';

const DISKS = ['sda', 'sdb'];
const CERTIFICATE_BYTES = 64 * KIB;

async function fetchByHttp(url: string, localAddress: string, expected: Buffer | undefined): Promise<void> {
  const [response] = (await once(get(url, { localAddress, agent: false }), 'response')) as [IncomingMessage];
  let length = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    if (!expected?.subarray(length, length + chunk.length).equals(chunk)) throw new Error(`${url} differs`);
    length += chunk.length;
  }
  if (length !== expected?.length) throw new Error(`${url} was cut short`);
}

function evidenceFiles(): EvidenceFile[] {
  const result = { outcome: 'erased', level: 'clear', reason: 'simulated' };
  const disks = DISKS.map((name) => {
    const disk = { name, model: 'simulated', serial: randomUUID(), size_bytes: 0 };
    return { disk, report: jsonFile(`wipe-${disk.serial}.json`, { ...result, disk }) };
  });
  const summary = jsonFile(`run-${randomUUID()}.json`, {
    outcome: 'erased',
    finished_at: new Date().toISOString(),
    warnings: [],
    disks: disks.map(({ disk, report }) => ({
      ...disk,
      ...result,
      report: { file: report.name, sha256: sha256Hex(report.bytes) },
    })),
  });
  const certificates = disks.flatMap(({ disk }) =>
    ['html', 'pdf'].map((kind) => ({
      name: `wipe-${disk.serial}.${kind}`,
      bytes: randomBytes(CERTIFICATE_BYTES),
    })),
  );
  return [...disks.flatMap(({ report }) => seal(report, [])), ...certificates, ...seal(summary, [])];
}

export async function fetchLoader({ yiaddr, siaddr, file }: Packet, image: Image): Promise<void> {
  if (!image.get(file)?.equals(await fetchByTftp(siaddr, file, yiaddr))) throw new Error(`${file} differs`);
}

export async function fetchSystem({ yiaddr, siaddr }: Packet, image: Image): Promise<void> {
  for (const name of ['vmlinuz', 'initramfs'])
    await fetchByHttp(`http://${siaddr}:8080/${name}`, yiaddr, image.get(name));
}

export async function deliver({ mac, siaddr }: Packet): Promise<void> {
  const url = `http://${siaddr}:8080`;
  const identity = { macs: [mac], uuid: randomUUID(), serial: null, manufacturer: null, model: null };
  const reply = await postJson({ url }, HELLO_PATH, { version: 1, boot_id: randomUUID(), ...identity });
  const answer = answerSchema.parse(JSON.parse(reply.body.toString()));
  if (!answer.admitted) throw new Error(answer.reason);
  const { token } = answer;
  await postJson({ url, token }, PROGRESS_PATH, { stage: 'erasing', message: 'simulated', disks: [] });
  for (const each of evidenceFiles()) await httpDestination({ url: url + EVIDENCE_PATH, token }).put(each);
}
