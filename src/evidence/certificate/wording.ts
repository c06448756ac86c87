// Figures as a certificate prints them. No Intl: loading it costs more than the whole certificate.
import { formatBytes, formatDuration } from '../../common/units.ts';

export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export const exactBytes = (bytes: number): string =>
  bytes < 1000 ? `${bytes} bytes` : `${formatBytes(bytes)} (${grouped(bytes)} bytes)`;

/** UTC, to the second. */
export const timeOf = (iso: string): string => `${iso.slice(0, 10)} ${iso.slice(11, 19)}`;

export const durationOf = (seconds: number): string => (seconds < 1 ? 'under 1s' : formatDuration(seconds));

/** Never rounds a part up to the whole, nor down to nothing. */
export function percentOf(share: number): string {
  if (share <= 0 || share >= 1) return share <= 0 ? '0%' : '100%';
  if (share < 1e-6) return 'under 0.0001%';
  return `${Math.min(99.9, Number((share * 100).toPrecision(3)))}%`;
}

export const joined = (...parts: (string | null | false)[]): string | null =>
  parts.filter(Boolean).join(' ') || null;
