import { isDate } from '../../helpers/objects.js';
import { type DateSpeller, dateSpeller, localDateSpeller } from './date-text.js';

export const EXPORT_TYPES = { csv: 'text/csv', ndjson: 'application/x-ndjson' } as const;

export const DELIMITERS = [',', ';', '\t'] as const;
export type Delimiter = (typeof DELIMITERS)[number];

/** How values are written. */
export interface Spelling {
  readonly delimiter?: Delimiter;
  /** Has timestamps written as the wall-clock time of this zone. Otherwise they are as in JSON. */
  readonly localZone?: string;
}

/** Writes a table as text. It knows nothing of entities. */
export interface TableFormat {
  /** What comes before the first row. */
  readonly opening: string;
  /** One row, with its line break. A value is `undefined` where the row has none. */
  line(values: readonly unknown[]): string;
}

const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
const NUMBER = /^-?\d+(?:\.\d+)?$/;
/** Whichever the delimiter is, some of Excel's locales split cells at another. */
const NEEDS_QUOTES = /[",;\t\r\n]/;

/** It is how Excel knows that the file is UTF-8. */
const BYTE_ORDER_MARK = '\uFEFF';

/**
 * Finds a separator that a formula follows, as in `x;=1+1`. A spreadsheet that splits at another character than the
 * file's delimiter does not see our quotes, so to it a cell starts there.
 */
function innerFormulaPattern(delimiter: Delimiter): RegExp {
  const separators = delimiter === ',' ? ';\\t\\r\\n' : ',;\\t\\r\\n';
  const negativeNumber = ` *-\\d+(?:\\.\\d+)?(?:[${separators}\\]]|$)`;
  return new RegExp(`[${separators}](?=[ "]*[=+\\-@＝＋－＠])(?!${negativeNumber})`, 'g');
}

/** Like `JSON.stringify`, it gives `undefined` for a value that JSON leaves out. */
export function jsonSpeller({ localZone }: Spelling): (value: unknown) => string | undefined {
  if (!localZone) return (value) => JSON.stringify(value);
  const spellDate = localDateSpeller(localZone);
  // A replacer is given what `toJSON` made of a date. The date itself is still in its holder.
  function replace(this: Record<string, unknown>, key: string, value: unknown): unknown {
    const original = this[key];
    return isDate(original) ? spellDate(original) || null : value;
  }
  return (value) => JSON.stringify(value, replace);
}

export function csvFormat(headers: readonly string[], spelling: Spelling = {}): TableFormat {
  const { delimiter = ',', localZone } = spelling;
  const innerFormula = innerFormulaPattern(delimiter);
  const spellDate: DateSpeller = localZone ? localDateSpeller(localZone) : dateSpeller();
  const spellJson = jsonSpeller(spelling);

  /** A leading apostrophe makes a spreadsheet show as text what it would otherwise run. */
  function textCell(given: string): string {
    if (!NEEDS_QUOTES.test(given) && !FORMULA.test(given)) return given;
    const inner = given.replace(innerFormula, "$&'");
    const text = FORMULA.test(inner) && !NUMBER.test(inner) ? `'${inner}` : inner;
    return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  function cell(value: unknown): string {
    if (typeof value === 'string') return textCell(value);
    if (value === null || value === undefined) return '';
    if (typeof value === 'number') return Number.isFinite(value) ? String(value) : '';
    if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
    // An application's own `toJSON` for dates may give a number, or a text with a comma.
    return textCell(isDate(value) ? String(spellDate(value)) : (spellJson(value) ?? ''));
  }

  function line(values: readonly unknown[]): string {
    let text = cell(values[0]);
    for (let index = 1; index < values.length; index++) text += delimiter + cell(values[index]);
    // A lone empty cell is quoted, or readers would skip its line.
    return `${text || '""'}\r\n`;
  }

  return { opening: BYTE_ORDER_MARK + (headers.length > 0 ? line(headers) : ''), line };
}

/** Each row is an object whose keys are the headers, in their order. */
export function ndjsonFormat(headers: readonly string[], spelling: Spelling = {}): TableFormat {
  const spellJson = jsonSpeller(spelling);
  const keys = headers.map((header) => JSON.stringify(header));
  function line(values: readonly unknown[]): string {
    const members: string[] = [];
    keys.forEach((key, index) => {
      const text = spellJson(values[index]);
      if (text !== undefined) members.push(`${key}:${text}`);
    });
    return `{${members.join(',')}}\n`;
  }
  return { opening: '', line };
}
