import type { Health } from '../../policy/facts/health.ts';
import type { Colour } from '../output/print.ts';
import type { Cell } from '../output/table.ts';

const COLOURS: Record<Health['bad_sector_assessment']['level'], Colour> = {
  ok: 'green',
  warn: 'yellow',
  critical: 'red',
  unknown: 'bold',
};

export function riskColour(health: Health): Colour {
  return COLOURS[health.bad_sector_assessment.level];
}

export function riskCell(health: Health): Cell {
  const { level, summary } = health.bad_sector_assessment;
  return { text: `${level.toUpperCase()}: ${summary}`, colour: riskColour(health) };
}

export function smartFields({ smart }: Health): [string, string | null][] {
  return [
    ['SMART status', smart.health],
    ['Temperature', smart.temperature_c === null ? null : `${smart.temperature_c} C`],
    ['Power-on hours', smart.power_on_hours?.toString() ?? null],
    ['Reallocated', smart.reallocated?.toString() ?? null],
    ['Pending', smart.pending?.toString() ?? null],
    ['Uncorrectable', smart.uncorrectable?.toString() ?? null],
  ];
}
