import { formatBytes, formatDuration } from '../../../src/common/units.ts';
import type { Action, DiskView, MachineView } from '../../rack/view.ts';
import { element } from './dom.ts';

const BUTTONS: Record<Action, string> = { allow: 'Allow', rearm: 'Re-arm', withdraw: 'Withdraw' };
const LINKS = { html: 'Certificate', pdf: 'PDF', json: 'JSON' } as const;

const joined = (...parts: (string | null)[]): string => parts.filter(Boolean).join(' · ');

export function titleOf({ name, asset_id, macs }: MachineView): string {
  return joined(name, asset_id) || (macs[0] ?? '');
}

export function detailsOf(machine: MachineView): string {
  const { manufacturer, model, serial, ticket_id, address, macs } = machine;
  return joined(
    [manufacturer, model].filter(Boolean).join(' '),
    serial && `serial ${serial}`,
    ticket_id && `ticket ${ticket_id}`,
    macs.filter((mac) => mac !== titleOf(machine)).join(', '),
    address,
  );
}

function progressCells({
  status,
  fraction,
  bytes_per_second,
  seconds_left,
  is_failure,
}: DiskView): HTMLElement[] {
  const bar = element('progress', fraction === null ? {} : { value: String(fraction) });
  const percent = fraction === null ? '' : ` ${Math.floor(fraction * 100)}%`;
  const pace = joined(
    bytes_per_second === null ? null : `${formatBytes(bytes_per_second)}/s`,
    seconds_left === null ? null : `${formatDuration(seconds_left)} left`,
  );
  const state = is_failure
    ? element('span', { class: 'result failed' }, status)
    : element('span', {}, status === 'waiting' ? null : bar, status + percent);
  return [state, element('span', {}, pace)];
}

function resultCells({ status, reason, outcome, is_failure, files }: DiskView): HTMLElement[] {
  const tone = outcome === 'skipped' ? 'skipped' : 'done';
  const isErased = outcome === 'erased' && !is_failure;
  const links = (['html', 'pdf', 'json'] as const).flatMap((kind) => {
    const label = kind === 'html' && !isErased ? 'Notice' : LINKS[kind];
    return files[kind] === undefined
      ? []
      : element('a', { href: `reports/${files[kind]}`, target: '_blank' }, label);
  });
  return [
    element(
      'span',
      {},
      element('span', { class: `result ${is_failure ? 'failed' : tone}` }, status),
      isErased ? null : ` ${reason}`,
    ),
    element('span', {}, ...links),
  ];
}

function diskRow(disk: DiskView): HTMLElement {
  return element(
    'div',
    { class: 'disk' },
    element('span', {}, disk.name),
    element('span', {}, joined(disk.model, disk.serial)),
    element('span', {}, disk.size_bytes === null ? '' : formatBytes(disk.size_bytes)),
    ...(disk.outcome === null ? progressCells(disk) : resultCells(disk)),
  );
}

export function machineCard(machine: MachineView): HTMLElement {
  const { id, state, note, action, warnings, disks } = machine;
  return element(
    'article',
    { class: `machine ${state}`, 'data-id': id },
    element(
      'div',
      { class: 'head' },
      element('span', { class: 'state' }, state),
      element('div', {}, element('h2', {}, titleOf(machine)), element('small', {}, detailsOf(machine))),
      element('span', {}, note),
      action === null ? null : element('button', { type: 'button', 'data-action': action }, BUTTONS[action]),
    ),
    ...warnings.map((warning) => element('p', { class: 'warning' }, warning)),
    ...disks.map(diskRow),
  );
}
