import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Booter } from '../../pxe/boot/policy.ts';
import { addressesIn, Leases, parseRange } from '../../pxe/dhcp/leases.ts';
import { blankRequest, decodePacket, encodePacket, MESSAGE, OPTION } from '../../pxe/dhcp/packet.ts';
import { destinationOf } from '../../pxe/dhcp/replies.ts';
import { bootServerResponder, fullResponder, proxyResponder } from '../../pxe/dhcp/responders.ts';
import { Rivals } from '../../pxe/dhcp/rivals.ts';
import { addressBytes } from '../../pxe/net/ipv4.ts';
import { pxeOptions } from '../../scripts/bench/pxe/firmware.ts';
import { scratchDir } from '../support/scratch.ts';
import { mac, startRack } from './support/rack.ts';

const [A, B, C] = [1, 2, 3].map(mac);
const SERVER = '10.0.0.1';
const URL_BASE = 'http://10.0.0.1:8080';
const IPXE = [OPTION.userClass, Buffer.from('iPXE')];
const NAMES = ['boot.ipxe', 'undionly.kpxe', 'snponly.efi', 'shimx64.efi', 'grubx64.efi'];

const request = (type, card, options = [], fields = {}) => ({
  ...blankRequest(type, card, 7),
  options: new Map(options),
  ...fields,
});
const discover = (card, options) => request(MESSAGE.discover, card, options);
const choose = (card, address, server = SERVER) =>
  request(MESSAGE.request, card, [
    [OPTION.requestedAddress, addressBytes(address)],
    ...(server ? [[OPTION.server, addressBytes(server)]] : []),
  ]);

async function setUp() {
  const { rack, machine } = await startRack();
  const booter = new Booter(rack, new Map(NAMES.map((name) => [name, Buffer.alloc(1)])), URL_BASE, false);
  const clock = { nowMs: 1 };
  const leases = await Leases.open(
    join(scratchDir(), 'leases.json'),
    ['10.0.0.10', '10.0.0.11'],
    () => clock.nowMs,
  );
  const rivals = new Rivals();
  const full = fullResponder({ subnet: { address: SERVER, prefixLength: 24 }, leases, rivals }, booter);
  return {
    booter,
    machine,
    clock,
    rivals,
    full,
    proxy: proxyResponder(SERVER, booter),
    bootServer: bootServerResponder(SERVER, booter),
  };
}

test.each([
  ['a BIOS', pxeOptions(0), 'undionly.kpxe'],
  ['an old ROM without option 93', pxeOptions(0).slice(0, 1), 'undionly.kpxe'],
  ['UEFI', pxeOptions(7), 'snponly.efi'],
  ['UEFI by the other number', pxeOptions(9), 'snponly.efi'],
  ['UEFI HTTP boot', pxeOptions(16, 'HTTPClient'), `${URL_BASE}/snponly.efi`],
  ['iPXE', [...pxeOptions(7), IPXE], `${URL_BASE}/boot.ipxe`],
  [
    "a card's own iPXE without HTTP",
    [...pxeOptions(0), IPXE, [OPTION.ipxe, Buffer.of(24, 1, 1)]],
    'undionly.kpxe',
  ],
  ['an ARM machine', pxeOptions(11), undefined],
  ['a running system', [], undefined],
])('%s is offered its file', async (_, options, file) => {
  expect((await setUp()).proxy(discover(A, options))?.file).toBe(file);
});

test('a proxy offers no address, sends UEFI to port 4011, and answers through a relay', async () => {
  const { proxy, bootServer } = await setUp();
  const uuid = [OPTION.uuid, Buffer.alloc(17, 5)];
  const offer = proxy(request(MESSAGE.discover, A, [...pxeOptions(7), uuid], { giaddr: '10.9.0.1' }));
  expect(offer).toMatchObject({ yiaddr: '0.0.0.0', siaddr: SERVER });
  expect([String(offer.options.get(60)), offer.options.has(43), offer.options.get(97)]).toEqual([
    'PXEClient',
    false,
    uuid[1],
  ]);
  expect(destinationOf(offer)).toEqual({ address: '10.9.0.1', port: 67 });
  expect(proxy(request(MESSAGE.request, A, pxeOptions(7)))).toBeNull();
  expect(bootServer(request(MESSAGE.request, A, pxeOptions(7)))).toMatchObject({
    type: MESSAGE.ack,
    file: 'snponly.efi',
  });
});

test("a relayed offer asks for a broadcast, and ends with the relay's mark", async () => {
  const { proxy } = await setUp();
  const options = [[OPTION.relayAgent, Buffer.of(1, 1, 9)], ...pxeOptions(0)];
  const fields = { giaddr: '10.9.0.1', ciaddr: '10.9.0.77', flags: 0 };
  const offer = decodePacket(encodePacket(proxy(request(MESSAGE.discover, A, options, fields))));
  expect(offer).toMatchObject({ flags: 0x8000, ciaddr: '0.0.0.0' });
  expect([...offer.options.keys()].at(-1)).toBe(OPTION.relayAgent);
});

test('a stranger is seen, and gets no boot file on any port', async () => {
  const { proxy, bootServer, full, machine } = await setUp();
  expect([proxy(discover(B, pxeOptions(0))), bootServer(request(MESSAGE.request, B, pxeOptions(7)))]).toEqual(
    [null, null],
  );
  const offer = await full(discover(B, pxeOptions(0)));
  expect([offer.file, offer.siaddr, offer.options.has(60), offer.options.has(67)]).toEqual([
    '',
    '0.0.0.0',
    false,
    false,
  ]);
  expect(machine(B)).toMatchObject({ state: 'seen', action: 'allow' });
});

test('a machine that fetched iPXE and never ran it gets the signed loader at its next try', async () => {
  const { booter, full } = await setUp();
  const { yiaddr } = await full(discover(A, pxeOptions(7)));
  expect((await full(discover(A, pxeOptions(7)))).file).toBe('snponly.efi');
  booter.onFetched('snponly.efi', yiaddr);
  expect((await full(discover(A, pxeOptions(7)))).file).toBe('shimx64.efi');
  await full(discover(A, [...pxeOptions(7), IPXE]));
  expect((await full(discover(A, pxeOptions(7)))).file).toBe('snponly.efi');
});

test('an address has one holder, until it expires or is declined', async () => {
  const { full, clock } = await setUp();
  const offers = [await full(discover(A)), await full(discover(B)), await full(discover(C))];
  expect(offers.map((offer) => offer?.yiaddr)).toEqual(['10.0.0.10', '10.0.0.11', undefined]);
  expect((await full(choose(A, '10.0.0.10'))).type).toBe(MESSAGE.ack);
  expect((await full(choose(C, '10.0.0.10'))).type).toBe(MESSAGE.nak);
  expect(await full(choose(C, '192.168.0.5', null))).toBeNull();
  clock.nowMs += 61_000;
  expect((await full(discover(C))).yiaddr).toBe('10.0.0.11');
  await full({ ...choose(C, '10.0.0.11'), type: MESSAGE.decline });
  expect(await full(discover(C))).toBeNull();
  const renewal = await full(request(MESSAGE.request, A, [], { ciaddr: '10.0.0.10' }));
  expect([renewal.type, destinationOf(renewal).address]).toEqual([MESSAGE.ack, '10.0.0.10']);
});

test('once another server is heard, strangers are left to it', async () => {
  const { full, rivals } = await setUp();
  expect(await full(choose(B, '10.0.0.99', '10.0.0.254'))).toBeNull();
  expect(rivals.warnings).toEqual([expect.stringContaining('10.0.0.254')]);
  expect([await full(discover(B)), (await full(discover(A))).type]).toEqual([null, MESSAGE.offer]);
  const rebinding = request(MESSAGE.request, B, [], { ciaddr: '10.0.0.11' });
  expect([await full(choose(B, '10.0.0.11', null)), await full(rebinding)]).toEqual([null, null]);
  expect((await full(choose(A, '10.0.0.10', null))).type).toBe(MESSAGE.ack);
});

test('a lease file of version 1 opens', async () => {
  const path = fileURLToPath(new URL('../fixtures/pxe-state-v1/leases.json', import.meta.url));
  const leases = await Leases.open(path, addressesIn(parseRange('10.0.0.10,10.0.0.20')), () => 0);
  expect([leases.offer(A), leases.grant(B, '10.0.0.15')]).toEqual(['10.0.0.15', false]);
});

test('options after padding are read', () => {
  const header = encodePacket(discover(A)).subarray(0, 240);
  expect(decodePacket(Buffer.concat([header, Buffer.of(0, 53, 1, 1, 0, 0, 0, 93, 2, 0, 7)]))).toMatchObject({
    type: 1,
    options: new Map([[93, Buffer.of(0, 7)]]),
  });
});

test('whatever its options, a request gets a well-formed reply or none', async () => {
  const { full, proxy, bootServer } = await setUp();
  const option = fc.tuple(
    fc.constantFrom(50, 53, 54, 60, 77, 82, 93, 97, 175),
    fc
      .uint8Array({ maxLength: 255, size: 'max' })
      .chain((long) => fc.constantFrom(long, long.slice(0, 4), long.slice(0, 1), long.slice(0, 0))),
  );
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 0, max: 9 }), fc.array(option), async (type, options) => {
      const all = [...pxeOptions(7), ...options.map(([code, value]) => [code, Buffer.from(value)])];
      const packet = decodePacket(encodePacket({ ...request(type, A), options: all }));
      for (const respond of [full, proxy, bootServer]) {
        const reply = await respond(packet);
        expect(reply && decodePacket(encodePacket(reply))).toEqual(reply);
      }
    }),
    { numRuns: 300 },
  );
});
