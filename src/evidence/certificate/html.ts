import { printable } from '../../common/text.ts';
import type { Certificate } from './content.ts';
import { PALETTE } from './palette.ts';
import type { Panel } from './panels.ts';
import type { QrCode } from './qr.ts';
import type { Table } from './tables.ts';

const STYLE = `
*{box-sizing:border-box;print-color-adjust:exact;-webkit-print-color-adjust:exact}
body{max-width:210mm;margin:0 auto;padding:12mm;color:${PALETTE.ink};background:${PALETTE.paper};overflow-wrap:anywhere;
font:7.8pt/1.3 "Segoe UI","Helvetica Neue",Arial,"Liberation Sans","DejaVu Sans",sans-serif;--tone:${PALETTE.erased}}
body.notice{--tone:${PALETTE.failed}}
header{display:flex;justify-content:space-between;align-items:center;gap:6mm;margin-bottom:2mm}
header p{margin:0;color:${PALETTE.label}}
h1{margin:1mm 0;font-size:24pt;line-height:1.15}
.notice h1{color:var(--tone)}
svg{flex:none;width:29mm;height:29mm}
.result{padding:2.5mm 4mm;border:1.5pt solid var(--tone)}
.result strong{font-size:19pt;color:var(--tone)}
.result p{margin:0;font-size:8.5pt}
.notice .result{background:var(--tone)}
.notice .result *{color:${PALETTE.paper}}
h2{margin:2.5mm 0 .8mm;font-size:9pt;color:var(--tone);border-bottom:.5pt solid ${PALETTE.rule};break-after:avoid}
ul{margin:0;padding-left:4mm}
section p{margin:0}
.pair{display:grid;grid-template-columns:1fr 1fr;column-gap:7mm;break-inside:avoid}
dl{display:grid;grid-template-columns:22mm 1fr;margin:0}
dt,th{color:${PALETTE.label};font-weight:400;text-align:left}
dd{margin:0}
table{width:100%;border-collapse:collapse;table-layout:fixed}
td,th{padding:0 2mm 0 0;vertical-align:top}
tr,.closing{break-inside:avoid}
.line{display:flex;justify-content:space-between;margin-top:12mm;border-top:.5pt solid;color:${PALETTE.label}}
@media print{body{max-width:none;padding:0}}
@media screen and (min-width:1040px){body{zoom:1.3}}
@media screen and (max-width:620px){body{padding:4mm}.pair{display:block}}`;

function escaped(text: string): string {
  return printable(text).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

const element = (name: string, text: string): string => `<${name}>${escaped(text)}</${name}>`;

const section = (title: string, body: string): string =>
  `<section>${element('h2', title)}\n${body}</section>\n`;

function panelHtml({ title, rows }: Panel): string {
  return section(
    title,
    `<dl>${rows.map(([label, value]) => element('dt', label) + element('dd', value)).join('\n')}</dl>`,
  );
}

function tableHtml({ title, columns, rows, remark }: Table): string {
  const head = columns.map(([heading, percent]) => `<th style="width:${percent}%">${escaped(heading)}</th>`);
  const body = rows.map((cells) => `<tr>${cells.map((cell) => element('td', cell)).join('')}</tr>`);
  const table = `<table><thead><tr>${head.join('')}</tr></thead><tbody>\n${body.join('\n')}</tbody></table>`;
  return section(title, table + (remark === null ? '' : element('p', remark)));
}

function qrSvg({ size, runs }: QrCode, label: string): string {
  const path = runs.map(({ x, y, length }) => `M${x} ${y}h${length}v1h-${length}z`).join('');
  const viewBox = `-4 -4 ${size + 8} ${size + 8}`;
  return `<svg role="img" aria-label="${escaped(label)}" viewBox="${viewBox}" shape-rendering="crispEdges"><path d="${path}"/></svg>`;
}

/** The running footer of a printed page. Escaped as a CSS string, which no HTML escape would be. */
function pageStyle(footer: string): string {
  const text = footer.replace(/[^\w .():-]/gu, (char) => `\\${char.codePointAt(0)?.toString(16)} `);
  const font = 'font:7.5pt Arial,sans-serif';
  return `@page{margin:11mm 14mm 14mm;@bottom-left{content:"${text}";${font}}@bottom-right{content:"Page " counter(page) " of " counter(pages);${font}}}`;
}

/** One file with no script, which fetches nothing. */
export function renderHtml(certificate: Certificate, qr: QrCode): string {
  const { title, id, cautions, panels } = certificate;
  const pairs = panels.flatMap((_, index) => (index % 2 === 0 ? [panels.slice(index, index + 2)] : []));
  const signatory = (role: string): string =>
    `<div class="line">${element('span', `${role}: name and signature`)}<span>Date</span></div>`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
${element('title', `${title} ${id}`)}
<style>${STYLE}
${pageStyle(certificate.footer)}</style>
</head>
<body class="${certificate.isErased ? 'erased' : 'notice'}">
<header><div><p>rackwipe</p>${element('h1', title)}${element('p', `${certificate.idLabel} ${id}`)}</div>
${qrSvg(qr, certificate.qrText)}</header>
<div class="result">${element('strong', certificate.result)}${element('p', certificate.statement)}</div>
${section('Exceptions and limits', cautions.length === 0 ? '<p>None recorded.</p>' : `<ul>${cautions.map((caution) => element('li', caution)).join('\n')}</ul>`)}
${pairs.map((pair) => `<div class="pair">${pair.map(panelHtml).join('')}</div>`).join('\n')}
${certificate.tables.map(tableHtml).join('')}
<div class="closing">${panelHtml(certificate.record)}
<div class="pair">${certificate.signatories.map(signatory).join('')}</div></div>
</body>
</html>
`;
}
