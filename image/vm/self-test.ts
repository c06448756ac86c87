// Boots an image, lets it erase scratch disks, and judges the result from outside the machine.
import { mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { execa } from 'execa';
import { MIB } from '../../src/common/units.ts';
import { withoutBakedSettings } from '../baked-settings.ts';
import { copyToFat, extractFat } from '../media/fat.ts';
import type { Iso } from '../media/read-iso.ts';
import { requireTools, sha256 } from '../tools.ts';
import { type Firmware, QEMU } from './machine.ts';
import { makeScratchServer, SCRATCH_DATA, type ScratchServer } from './scratch-server.ts';

const DISK_BYTES = 8 * MIB;
const LAST_OUTPUT_CHARACTERS = 1500;
/** From /init, the kernel and the firmware: nothing will follow these. */
const DEAD_ENDS = /The last output was:|Kernel panic|Access Denied|No bootable (device|option)/;

const SETTINGS = 'auto = true\ncountdown = 0\nfinish = "poweroff"\non_failure = "poweroff"\n';

interface Check {
  claim: string;
  holds: boolean;
}

interface SelfTest {
  checks: Check[];
  /** The end of what the machine wrote to its serial port. */
  lastOutput: string;
}

/** Baked settings are left out: they may name a collector or disks that the virtual machine lacks. */
export async function testImage(built: Iso, firmware: Firmware, timeoutMs: number): Promise<SelfTest> {
  await requireTools([QEMU, 'mcopy']);
  const iso = { ...built, bytes: withoutBakedSettings(built.bytes) };
  const dir = await mkdtemp(join(tmpdir(), 'rackwipe-image-test-'));
  try {
    const server = await makeScratchServer(iso, firmware, DISK_BYTES, dir);
    await writeFile(join(dir, 'settings'), SETTINGS);
    await copyToFat(server.stick, iso.data.offsetBytes, join(dir, 'settings'), 'rackwipe.toml');
    const { hasStopped, output } = await boot(server, timeoutMs);
    return {
      checks: [
        { claim: 'the machine powered itself off', holds: hasStopped },
        ...(await judge(iso, server, dir)),
      ],
      lastOutput: output.slice(-LAST_OUTPUT_CHARACTERS),
    };
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

async function boot(
  server: ScratchServer,
  timeoutMs: number,
): Promise<{ hasStopped: boolean; output: string }> {
  const stop = new AbortController();
  const qemu = execa(QEMU, [...server.qemuArguments, '-serial', 'stdio'], {
    stdin: 'ignore',
    timeout: timeoutMs,
    cancelSignal: stop.signal,
    reject: false,
  });
  let recent = '';
  qemu.stdout.on('data', (bytes: Buffer) => {
    recent = (recent + bytes.toString('latin1')).slice(-LAST_OUTPUT_CHARACTERS);
    // The pause lets the rest of the message arrive.
    if (DEAD_ENDS.test(recent)) setTimeout(() => stop.abort(), 2000).unref();
  });
  const { failed, stdout, stderr } = await qemu;
  // biome-ignore lint/suspicious/noControlCharactersInRegex: a move of the cursor starts a new line
  const lines = stripVTControlCharacters(stdout.replace(/\x1b\[[\d;]*H/g, '\n')).split(/[\r\n]+/);
  return {
    hasStopped: !failed,
    output: [...lines.map((line) => line.trim()), stderr].filter((line) => /\w/.test(line)).join('\n'),
  };
}

async function judge(iso: Iso, { stick, disks }: ScratchServer, dir: string): Promise<Check[]> {
  await extractFat(stick, iso.data.offsetBytes, join(dir, 'volume'));
  const erased = await erasedSerials(join(dir, 'volume', 'reports'));
  const checks: Check[] = [];
  for (const { serial, file } of disks) {
    checks.push(
      { claim: `${serial} holds none of its data`, holds: !(await readFile(file)).includes(SCRATCH_DATA) },
      { claim: `${serial} has an intact report that says "erased"`, holds: erased.includes(serial) },
    );
  }
  const systemArea = (bytes: Buffer): Buffer => bytes.subarray(0, iso.data.offsetBytes);
  const isUnchanged = systemArea(await readFile(stick)).equals(systemArea(iso.bytes));
  return [...checks, { claim: "the stick's system area is unchanged", holds: isUnchanged }];
}

async function erasedSerials(reportsDir: string): Promise<string[]> {
  const serials: string[] = [];
  const names = await readdir(reportsDir, { recursive: true }).catch(() => []);
  for (const name of names.filter((each) => /(^|\/)wipe-[^/]*\.json$/.test(each))) {
    const bytes = await readFile(join(reportsDir, name));
    const checksum = await readFile(join(reportsDir, `${name}.sha256`), 'utf8').catch(() => '');
    if (!checksum.startsWith(sha256(bytes))) continue;
    const report: { outcome: string; disk: { serial: string } } = JSON.parse(bytes.toString());
    if (report.outcome === 'erased') serials.push(report.disk.serial);
  }
  return serials;
}
