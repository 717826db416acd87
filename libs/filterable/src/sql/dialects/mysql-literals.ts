/** What the driver would escape with a backslash. */
// eslint-disable-next-line no-control-regex -- they are the point
const ESCAPED = /[\0\b\t\n\r\x1a"'\\]/;

/** Text in a spelling that means the same in every SQL mode. The driver asks `toSqlString` for it. */
class TextLiteral {
  constructor(readonly text: string) {}

  toSqlString(): string {
    const { text } = this;
    return text.includes('\\') ? `_utf8mb4 X'${Buffer.from(text).toString('hex')}'` : `'${text.replaceAll("'", "''")}'`;
  }

  toString(): string {
    return this.text;
  }

  toJSON(): string {
    return this.text;
  }
}

/**
 * The driver writes values into the statement, and its older versions always write a quote as `\'`.
 * Under `NO_BACKSLASH_ESCAPES` that ends the string, and what follows it runs as SQL.
 */
export function safeInEveryMode(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(safeInEveryMode);
  return typeof value === 'string' && ESCAPED.test(value) ? new TextLiteral(value) : value;
}
