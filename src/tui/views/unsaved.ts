// A report that exists only in memory, as a QR code: a photograph then proves what it said.
import { create } from 'qrcode/lib/core/qrcode.js';
import type { KioskView, UnsavedReport } from '../../kiosk/state.ts';
import { type Line, type Size, span, wrap } from '../line.ts';

const QUIET_MODULES = 2;
const TURN_MS = 6000;
const HALVES = [' ', '▄', '▀', '█'];

/** In capitals, which a QR code packs tightly enough to fit 24 lines. */
export function qrText({ id, sha256 }: UnsavedReport): string {
  return `${id} ${sha256}`.toUpperCase();
}

/** The light modules are the ink, so the code is dark on light on a black screen. */
function qrLines(text: string): string[] {
  const { modules } = create(text, { errorCorrectionLevel: 'L' });
  const size = modules.size + 2 * QUIET_MODULES;
  const isLight = (x: number, y: number): number => {
    const inside = [y - QUIET_MODULES, x - QUIET_MODULES] as const;
    return Number(!(inside.every((at) => at >= 0 && at < modules.size) && modules.get(...inside)));
  };
  return Array.from({ length: Math.ceil(size / 2) }, (_, row) =>
    Array.from({ length: size }, (_, x) => HALVES[2 * isLight(x, 2 * row) + isLight(x, 2 * row + 1)]).join(
      '',
    ),
  );
}

/** Without a `turn`, the reports take turns by themselves. */
export function unsavedLines(view: KioskView, turn: number | null, { columns, rows }: Size): Line[] {
  const { unsaved, problems } = view.evidence;
  const index = (turn ?? Math.floor(view.nowMs / TURN_MS)) % unsaved.length;
  const report = unsaved.at(index);
  if (report === undefined) return [];
  const code = qrLines(qrText(report));
  const shown = code.length <= rows && columns >= 70 ? code : [];
  const width = columns - (shown[0]?.length ?? 0) - 3;
  const say = (text: string, style: 'strong' | 'plain' | 'badText'): Line =>
    wrap(text, width).map((line) => span(line, style));
  const words = [
    ...problems.flatMap((problem) => say(`NOT STORED: ${problem}.`, 'badText').slice(0, 3)),
    ...say('Still trying. Plug in a fresh stick labelled RACKWIPE, or photograph each code.', 'strong'),
    span(''),
    ...say(`Report ${unsaved.indexOf(report) + 1} of ${unsaved.length}`, 'strong'),
    ...say(
      `${report.serial ?? 'No serial'}: ${report.result}`,
      report.result.startsWith('ERASED') ? 'plain' : 'badText',
    ),
    ...['Id', report.id, 'SHA-256', report.sha256.slice(0, 32), report.sha256.slice(32)].flatMap((text) =>
      say(text, 'plain'),
    ),
  ];
  return Array.from({ length: Math.max(shown.length, words.length) }, (_, y) => [
    span(' '),
    span(shown[y] ?? ' '.repeat(shown[0]?.length ?? 0), 'paper'),
    span(' '),
    words[y] ?? span(''),
  ]);
}
