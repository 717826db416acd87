/** What has digits and yet is no value: `LIMIT 21`, `$1` and `f0`. */
const WORDS = String.raw`\b(?:LIMIT|OFFSET) \d+\b|\$\d+|[\p{L}_][\p{L}\d_$]*`;
const NUMBER = String.raw`\.?\d(?:[eE][+-]|[\w.])*`;
const BLOCK_COMMENT = String.raw`/\*.*?(?:\*/|$)\s*`;

/** A quoted text in which a backslash escapes the next character. One that is never closed runs to the end. */
const escapedText = (quote: string): string => String.raw`${quote}(?:[^${quote}\\]|\\.|${quote}${quote})*${quote}?`;

const tokens = (comment: string, text: string, name: string): RegExp =>
  new RegExp(`(?<comment>${BLOCK_COMMENT}|${comment})|(?<value>${text}|${NUMBER})|${name}|${WORDS}`, 'gsu');

const STANDARD_TOKENS = tokens(
  String.raw`--[^\n]*`,
  String.raw`[eE]${escapedText("'")}|'(?:[^']|'')*'?|\$(?<tag>(?:[\p{L}_][\p{L}\d_]*)?)\$.*?\$\k<tag>\$`,
  '"[^"]*"',
);

/** Where names stand in backticks, double quotes hold text. */
const BACKTICK_TOKENS = tokens(String.raw`(?:--\s|#)[^\n]*`, `${escapedText("'")}|${escapedText('"')}`, '`[^`]*`');

/**
 * SQL with no comments, and with `?` for each text and number except a limit or an offset. The library binds a client's
 * values, but a builder's SQL may have them written in, by the application or by SQLite's driver.
 *
 * @param nameQuote The character that the database quotes names with.
 */
export function withoutValues(sql: string, nameQuote: string): string {
  return sql.replace(
    nameQuote === '`' ? BACKTICK_TOKENS : STANDARD_TOKENS,
    (token, comment?: string, value?: string) => {
      if (comment !== undefined) return '';
      return value === undefined ? token : '?';
    },
  );
}
