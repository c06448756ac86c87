// Chat messages about a finished disk. What a drive or an operator wrote stays text, and pings nobody.
import { printable } from '../../common/text.ts';
import { formatBytes, formatDuration } from '../../common/units.ts';
import { headline } from '../../policy/verdict.ts';
import type { Report } from '../report.ts';

// Escaping can make a text five times as long for Slack, whose fields take 2000 characters and sections 3000,
// and twice as long for Discord, whose fields take 1024 and whose embeds take 6000 in all.
const MAX_VALUE_LENGTH = 160;
const MAX_DETAIL_LENGTH = 560;

const GREEN = 0x14653a;
const RED = 0xa3121b;

type Service = 'slack' | 'discord';

export function serviceOf({ hostname }: URL): Service | null {
  if (/^hooks\.slack(-gov)?\.com\.?$/.test(hostname)) return 'slack';
  return /^((ptb|canary)\.)?discord(app)?\.com\.?$/.test(hostname) ? 'discord' : null;
}

function clipped(text: string, maxLength: number): string {
  const line = printable(text);
  // The cut must not leave half of a surrogate pair.
  return line.length <= maxLength ? line : `${line.slice(0, maxLength - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

function messageOf(report: Report): {
  result: string;
  subject: string;
  detail: string;
  fields: [string, string][];
} {
  const { disk, machine, audit, verification } = report;
  const fields = {
    Disk: `${disk.model ?? disk.path}, ${formatBytes(disk.size_bytes)}`,
    Serial: disk.serial,
    Machine: machine.serial ?? machine.hostname,
    Method: `${report.method}, ${formatDuration(report.duration_seconds)}`,
    'Read-back': `${verification.status} (${verification.mode})`,
    Operator: audit.operator,
    Asset: audit.asset_id,
    Ticket: audit.ticket_id,
    Report: report.id,
  };
  return {
    result: report.level === 'none' ? `NOT ERASED: ${headline(report)}` : headline(report),
    subject: clipped(disk.serial ?? disk.name, MAX_VALUE_LENGTH),
    detail: clipped(
      [report.reason, ...report.exceptions.map(({ message }) => message)].join('; '),
      MAX_DETAIL_LENGTH,
    ),
    fields: Object.entries(fields).flatMap(([name, value]) =>
      value ? [[name, clipped(value, MAX_VALUE_LENGTH)]] : [],
    ),
  };
}

function slackPayload(report: Report): object {
  const { result, subject, detail, fields } = messageOf(report);
  const escaped = (text: string): string =>
    text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const plain = (text: string): object => ({ type: 'plain_text', text: escaped(text), emoji: false });
  return {
    text: escaped(`${result}: ${subject}`),
    mrkdwn: false,
    link_names: false,
    unfurl_links: false,
    unfurl_media: false,
    blocks: [
      { type: 'header', text: plain(result) },
      {
        type: 'section',
        text: plain(detail || result),
        fields: fields.map(([name, value]) => plain(`${name}: ${value}`)),
      },
    ],
  };
}

function discordPayload(report: Report): object {
  const { result, subject, detail, fields } = messageOf(report);
  const escaped = (text: string): string => text.replace(/[\\*_~`|<>[\]#@:]|^[-+]/g, '\\$&');
  return {
    content: `${result}: ${escaped(subject)}`,
    allowed_mentions: { parse: [] },
    embeds: [
      {
        title: result,
        description: escaped(detail),
        color: report.level === 'none' ? RED : GREEN,
        fields: fields.map(([name, value]) => ({ name, value: escaped(value), inline: true })),
      },
    ],
  };
}

export const PAYLOADS: Record<Service, (report: Report) => object> = {
  slack: slackPayload,
  discord: discordPayload,
};
