import type { Certificate } from '../content.ts';
import { PALETTE } from '../palette.ts';
import type { Panel } from '../panels.ts';
import type { QrCode } from '../qr.ts';
import type { Table } from '../tables.ts';
import { type Box, type Mark, PAGE, writePdf } from './file.ts';
import { box, gap, MARGIN, paginate, row, type Strip, sideBySide, together, WIDTH } from './strips.ts';
import { type TextStyle, widthOf } from './typeset.ts';

const BODY: TextStyle = { weight: 'regular', size: 8.3, colour: PALETTE.ink };
const LABEL: TextStyle = { ...BODY, colour: PALETTE.label };
const bold = (size: number, colour: string): TextStyle => ({ weight: 'bold', size, colour });

const TOP = 40;
const BOTTOM = PAGE.height - 52;
const GUTTER = 20;
const COLUMN = (WIDTH - GUTTER) / 2;
const LABEL_WIDTH = 60;
const QR_MODULE = 1.7;

function header({ title, idLabel, id, isErased }: Certificate, { size, runs }: QrCode): Strip {
  const boxes = runs.map(
    ({ x, y, length }): Box => [x * QR_MODULE, y * QR_MODULE, length * QR_MODULE, QR_MODULE],
  );
  return {
    height: (size + 6) * QR_MODULE,
    marks: [
      { x: 0, y: 14, text: 'rackwipe', style: bold(10, PALETTE.label) },
      { x: 0, y: 45, text: title, style: bold(26, isErased ? PALETTE.ink : PALETTE.failed) },
      { x: 0, y: 65, text: `${idLabel} ${id}`, style: { ...LABEL, size: 9.5 } },
      { x: WIDTH - size * QR_MODULE, y: 0, boxes, colour: '#000000' },
    ],
  };
}

/** Outlined on a certificate and solid on a notice, which survives a photocopier. */
function banner({ result, statement, isErased }: Certificate, tone: string): Strip[] {
  const cell = { x: 12, width: WIDTH - 24 };
  const lines = [
    gap(5),
    ...row([{ ...cell, text: result, style: bold(20, isErased ? tone : PALETTE.paper) }], 26),
    ...row(
      [{ ...cell, text: statement, style: isErased ? { ...BODY, size: 9 } : bold(9, PALETTE.paper) }],
      12,
    ),
    gap(8),
  ];
  const edge: Strip = { height: 1.5, marks: [box(0, 0, WIDTH, 1.5, tone)] };
  // Each strip's colour starts a little early, or viewers show hairlines between them.
  const ground = (height: number): Mark[] =>
    (isErased ? [0, WIDTH - 1.5] : [0]).map((x) => box(x, -0.5, isErased ? 1.5 : WIDTH, height + 1, tone));
  return [
    edge,
    ...lines.map((strip) => ({ ...strip, marks: [...ground(strip.height), ...strip.marks] })),
    edge,
  ];
}

function heading(text: string, tone: string, x = 0, width = WIDTH): Strip {
  return {
    height: 23,
    isKept: true,
    marks: [{ x, y: 17, text, style: bold(9, tone) }, box(x, 20.3, width, 0.5, PALETTE.rule)],
  };
}

function cautionStrips(cautions: readonly string[], tone: string): Strip[] {
  const bullet = { x: 0, width: 9, text: '•', style: BODY };
  const lines = cautions.flatMap((text) => row([bullet, { x: 9, width: WIDTH - 9, text, style: BODY }]));
  const none = row([{ x: 0, width: WIDTH, text: 'None recorded.', style: BODY }]);
  return [heading('Exceptions and limits', tone), ...(lines.length > 0 ? lines : none)];
}

function panelStrips({ title, rows }: Panel, tone: string, x: number, width: number): Strip[] {
  const lines = rows.flatMap(([label, value]) =>
    row([
      { x, width: LABEL_WIDTH, text: label, style: LABEL },
      { x: x + LABEL_WIDTH, width: width - LABEL_WIDTH, text: value, style: BODY },
    ]),
  );
  return [heading(title, tone, x, width), ...lines];
}

function panelPairs(panels: readonly Panel[], tone: string): Strip[] {
  const columns = panels.map((panel, index) =>
    panelStrips(panel, tone, (index % 2) * (COLUMN + GUTTER), COLUMN),
  );
  return columns.flatMap((_, index) =>
    index % 2 === 0 ? together(sideBySide(columns.slice(index, index + 2))) : [],
  );
}

function tableStrips({ title, columns, rows, remark }: Table, tone: string): Strip[] {
  const widths = columns.map(([, percent]) => (WIDTH * percent) / 100);
  const cells = widths.map((width, index) => ({
    x: widths.slice(0, index).reduce((sum, each) => sum + each, 0),
    width: width - 6,
  }));
  const line = (texts: readonly string[], style: TextStyle): Strip[] =>
    together(row(cells.map((cell, index) => ({ ...cell, text: texts[index] ?? '', style }))));
  const headings = line(
    columns.map(([text]) => text),
    LABEL,
  );
  return [
    heading(title, tone),
    ...headings.map((strip) => ({ ...strip, isKept: true })),
    ...rows.flatMap((texts) => line(texts, BODY)).map((strip) => ({ ...strip, heading: headings[0] })),
    ...(remark === null ? [] : row([{ x: 0, width: WIDTH, text: remark, style: LABEL }])),
  ];
}

const flushRight = (text: string, right: number, y: number): Mark => ({
  x: right - widthOf(text, LABEL),
  y,
  text,
  style: LABEL,
});

function signatureLines(roles: readonly string[]): Strip {
  const marks = roles.flatMap((role, index) => {
    const x = index * (COLUMN + GUTTER);
    return [
      box(x, 38, COLUMN, 0.5, PALETTE.ink),
      { x, y: 48, text: `${role}: name and signature`, style: LABEL },
      flushRight('Date', x + COLUMN, 48),
    ];
  });
  return { height: 50, marks };
}

export function renderPdf(certificate: Certificate, qr: QrCode): Buffer {
  const { isErased, footer } = certificate;
  const tone = isErased ? PALETTE.erased : PALETTE.failed;
  const strips = [
    header(certificate, qr),
    ...banner(certificate, tone),
    ...cautionStrips(certificate.cautions, tone),
    ...panelPairs(certificate.panels, tone),
    ...certificate.tables.flatMap((table) => tableStrips(table, tone)),
    // Lines for signing never stand alone on a page.
    ...together([
      ...panelStrips(certificate.record, tone, 0, WIDTH),
      signatureLines(certificate.signatories),
    ]),
  ];
  const footerY = BOTTOM + 20;
  const pages = paginate(strips, TOP, BOTTOM).map((marks, index, all) => [
    ...(isErased ? [] : [box(MARGIN - 22, TOP, 9, footerY - TOP, tone)]),
    ...marks,
    { x: MARGIN, y: footerY, text: footer, style: isErased ? LABEL : bold(BODY.size, tone) },
    flushRight(`Page ${index + 1} of ${all.length}`, MARGIN + WIDTH, footerY),
  ]);
  return writePdf(pages, `${certificate.title} ${certificate.id}`, certificate.finishedAt);
}
