import { VERSION } from '../common/package.ts';
import { isClockSynchronized } from '../linux/clock.ts';
import { systemFiles } from '../linux/system-files.ts';
import type { Clock, Report } from './report.ts';

/** The image builder writes this file; a running system has none. */
const IMAGE_VERSION_PATH = '/etc/rackwipe/image-version';

export function readTool(): Report['tool'] {
  return { name: 'rackwipe', version: VERSION, image: systemFiles.text(IMAGE_VERSION_PATH) };
}

export function readClock(): Clock {
  return isClockSynchronized() ? { source: 'ntp', trusted: true } : { source: 'rtc', trusted: false };
}
