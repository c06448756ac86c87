import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../../common/errors.ts';
import { knownName, type UserRecord } from './record.ts';

const DELIMITERS = [',', ';', '\t', '|'];
/** How far down the header may be. */
const HEADER_SEARCH_LINES = 30;

/** Other names for a column, such as `{ asset: 'asset_id' }`. */
type Aliases = Readonly<Record<string, string>>;

interface Row {
  cells: string[];
  line: number;
}

function parseRows(text: string, delimiter: string, firstLine: number): Row[] {
  const rows: Row[] = [];
  let line = firstLine;
  parse(text, {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    on_record: (cells: string[], { lines }) => {
      rows.push({ cells: cells.map((cell) => cell.trim()), line });
      line = firstLine + lines;
      return null;
    },
  });
  return rows;
}

/** The line and delimiter that give the most known columns. Whatever is above is a title. */
function findHeader(
  lines: readonly string[],
  fieldOf: (cell: string) => string | undefined,
): { index: number; delimiter: string } | null {
  let best = { index: 0, delimiter: ',', known: 0 };
  for (const [index, line] of lines.slice(0, HEADER_SEARCH_LINES).entries()) {
    for (const delimiter of DELIMITERS) {
      const known = line
        .split(delimiter)
        .filter((cell) => fieldOf(cell.replaceAll('"', '')) !== undefined).length;
      if (known > best.known) best = { index, delimiter, known };
    }
  }
  return best.known === 0 ? null : best;
}

function readHeader(
  { cells, line }: Row,
  name: string,
  fieldOf: (cell: string) => string | undefined,
): (string | undefined)[] {
  const fields = cells.map(fieldOf);
  for (const [column, cell] of cells.entries()) {
    if (cell === '') continue;
    if (fields[column] === undefined)
      throw new InputError(`${name} line ${line}: ${cell} is not a known field`);
    if (fields.indexOf(fields[column]) < column)
      throw new InputError(`${name} line ${line}: ${fields[column]} is given twice`);
  }
  return fields;
}

function readRow({ cells, line }: Row, fields: readonly (string | undefined)[], name: string): UserRecord {
  const place = `${name} line ${line}`;
  const values: Record<string, string> = {};
  for (const [column, cell] of cells.entries()) {
    const field = fields[column];
    if (cell === '') continue;
    if (field === undefined) {
      throw new InputError(
        `${place}: column ${column + 1} has a value but no header. A value that holds the delimiter needs quotes`,
      );
    }
    if (/^\d([.,]\d+)?E\+\d+$/i.test(cell)) {
      throw new InputError(
        `${place}: ${field} is ${cell}, which a spreadsheet has rounded. Format the column as text, and enter it again`,
      );
    }
    // ="00123" is how spreadsheets are told to keep a number as text.
    values[field] = cell.replace(/^="(.*)"$/, '$1');
  }
  return { values, place: () => place, where: (field) => `${place}: ${field}` };
}

function isBlankOrComment({ cells }: Row): boolean {
  const [first = '', ...rest] = cells;
  return (
    first.startsWith('# ') || ((first === '' || first.startsWith('#')) && rest.every((cell) => cell === ''))
  );
}

/** One record a row, every value as text, empty cells left out. A column that is not `known` is an error. */
export function readCsv(
  text: string,
  name: string,
  known: readonly string[],
  aliases: Aliases = {},
): UserRecord[] {
  const fieldOf = (cell: string): string | undefined =>
    knownName(cell, known) ?? aliases[knownName(cell, Object.keys(aliases)) ?? ''];
  const lines = text.split('\n');
  const header = findHeader(
    lines.map((line) => (line.startsWith('# ') ? '' : line)),
    fieldOf,
  );
  if (header === null)
    throw new InputError(
      `${name} has no header line: it needs column names such as ${known.slice(0, 3).join(', ')}`,
    );
  try {
    const [first, ...rows] = parseRows(
      lines.slice(header.index).join('\n'),
      header.delimiter,
      header.index + 1,
    );
    const fields = first === undefined ? [] : readHeader(first, name, fieldOf);
    return rows.filter((row) => !isBlankOrComment(row)).map((row) => readRow(row, fields, name));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause =
      error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'a quote is opened and never closed' : 'a quote is misplaced';
    throw new InputError(`${name} line ${header.index + Number(error.lines)} is not valid CSV: ${cause}`);
  }
}
