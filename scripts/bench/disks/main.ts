// Prints the tables of docs/performance.md. `npm run bench` runs it in the sandbox.
import { availableParallelism, cpus, release, totalmem } from 'node:os';
import { Argument, Command, InvalidArgumentError } from 'commander';
import { execa } from 'execa';
import { GIB } from '../../../src/common/units.ts';
import { dd, findNwipe, fio, rackwipe, shreds } from './contenders.ts';
import { withLoops } from './loops.ts';
import { median, type Rig, race, thoseThatRun, watch } from './measure.ts';

const MANY_DISKS = 100;
const TINY_MIB = 1;
const PARTS = ['one', 'many', 'memory'];

function atLeast(least: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < least) throw new InvalidArgumentError(`Give ${least} or more.`);
    return Number(text);
  };
}

const program = new Command('npm run bench --')
  .description(
    'Measures rackwipe beside its peers on loop devices over tmpfs. `pxe` measures the boot server.',
  )
  .addArgument(new Argument('[parts...]', 'what to measure').choices(PARTS).default(PARTS))
  .option('--size-mib <n>', 'of the one disk, and of the hundred together', atLeast(MANY_DISKS), 8192)
  .option('--runs <n>', 'of each program', atLeast(1), 3)
  .option('--nwipe <path>', 'the nwipe to measure', 'nwipe')
  .option('--no-peers', 'only rackwipe and fio')
  .parse();
const options = program.opts<{ sizeMib: number; runs: number; nwipe: string; peers: boolean }>();
const parts: string[] = program.processedArgs[0];
const [zero, random] = [rackwipe('zero'), rackwipe('random')];
const nwipe = options.peers ? await findNwipe(options.nwipe) : null;
if (nwipe === null && program.getOptionValueSource('nwipe') === 'cli')
  program.error(`${options.nwipe} does not run`);

function printTable(title: string, head: string[], rows: string[][]): void {
  const lines = [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(['', title, '', ...lines].join('\n'));
}

function onRig<T>(count: number, sizeMib: number, use: (rig: Rig) => Promise<T>): Promise<T> {
  return withLoops(count, sizeMib, (devices) => use({ devices, sizeMib }));
}

const timeCell = (seconds: number[]): string =>
  `${median(seconds).toFixed(2)} (${seconds[0]?.toFixed(2)} to ${seconds.at(-1)?.toFixed(2)})`;

const FIXED_HEAD = [`Fixed cost (${TINY_MIB} MiB a disk)`, 'Without it'];
const fixedCells = (seconds: number[], fixed?: number[]): string[] =>
  [median(fixed), median(seconds) - median(fixed)].map((value) => value.toFixed(2));

async function oneDisk(): Promise<void> {
  const peers = options.peers ? [...(nwipe?.contenders ?? []), dd, ...shreds] : [];
  const contenders = [fio, zero, random, ...(await onRig(1, TINY_MIB, (rig) => thoseThatRun(peers, rig)))];
  const fixed = await onRig(1, TINY_MIB, (rig) => race(contenders, rig, options.runs));
  const times = await onRig(1, options.sizeMib, (rig) => race(contenders, rig, options.runs));
  printTable(
    `One disk of ${options.sizeMib} MiB, written and read back:`,
    ['Program', 'Seconds', 'Against fio', ...FIXED_HEAD],
    [...times].map(([contender, seconds]) => [
      contender.name,
      timeCell(seconds),
      `${(median(seconds) / median(times.get(fio))).toFixed(2)}x`,
      ...fixedCells(seconds, fixed.get(contender)),
    ]),
  );
}

async function manyDisks(): Promise<void> {
  const contenders = [fio, zero, random];
  const sizeMib = Math.round(options.sizeMib / MANY_DISKS);
  const fixed = await onRig(MANY_DISKS, TINY_MIB, (rig) => race(contenders, rig, options.runs));
  const rows: string[][] = [];
  await onRig(MANY_DISKS, sizeMib, async (rig) => {
    const times = await race(contenders, rig, options.runs);
    for (const [contender, seconds] of times) {
      const share = `${((100 * median(times.get(fio))) / median(seconds)).toFixed(0)}%`;
      const watched = contender === fio ? null : await watch(contender, rig);
      const load = [watched?.peakMib, watched?.pauseMs].map((value) => value?.toFixed(0) ?? '');
      rows.push([
        contender.name,
        timeCell(seconds),
        share,
        ...fixedCells(seconds, fixed.get(contender)),
        ...load,
      ]);
    }
  });
  printTable(
    `${MANY_DISKS} disks of ${sizeMib} MiB at once, written and read back:`,
    ['Program', 'Seconds', "Of fio's throughput", ...FIXED_HEAD, 'Peak memory (MiB)', 'Longest pause (ms)'],
    rows,
  );
}

async function memory(): Promise<void> {
  const rows: string[][] = [];
  for (const sizeMib of [Math.round(options.sizeMib / 10), options.sizeMib]) {
    const peaks = await onRig(1, sizeMib, async (rig) => [await watch(zero, rig), await watch(random, rig)]);
    rows.push([String(sizeMib), ...peaks.map(({ peakMib }) => peakMib.toFixed(0))]);
  }
  printTable('Peak memory with one disk, in MiB:', ['Disk (MiB)', zero.name, random.name], rows);
}

const versions = [
  `Node ${process.versions.node}`,
  (await execa`fio --version`).stdout,
  nwipe?.version ?? 'no nwipe',
];
console.log(
  `${cpus()[0]?.model}, ${availableParallelism()} cores, ${Math.round(totalmem() / GIB)} GiB, Linux ${release()}; ` +
    `${versions.join(', ')}. Whole process; median and range of ${options.runs} runs.`,
);
if (parts.includes('one')) await oneDisk();
if (parts.includes('many')) await manyDisks();
if (parts.includes('memory')) await memory();
