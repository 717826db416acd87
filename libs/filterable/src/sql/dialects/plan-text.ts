import type { Row } from '../fragments.js';

/** Sends SQL with the parameters of the statement that is being explained. */
type Ask = (sql: string) => Promise<Row[]>;

/** A query, after the builder's comment and MariaDB's settings, which must stay in front of `EXPLAIN`. */
const QUERY = /^((?:\s*\/\*.*?\*\/)?\s*(?:SET STATEMENT .*? FOR )?)(?=[\s(]*(?:SELECT|WITH)\b)/is;

/** How a database is asked for a plan, and how its answer becomes text. */
export interface PlanCommand {
  /** The words in front of the query, such as `EXPLAIN ANALYZE`. */
  readonly words: string;
  readonly toText: (rows: Row[]) => string;
}

/** For a plan that comes as text, in the first column of its rows. */
export const planAsLines = (rows: Row[]): string => rows.map((row) => String(Object.values(row)[0])).join('\n');

/** For a plan with a row for each table that is read. */
export function planAsTable(rows: Row[]): string {
  const values = rows.map((row) => Object.values(row).map((value) => String((value as string | null) ?? '')));
  const lines = [Object.keys(rows[0] ?? {}), ...values];
  const widths = lines[0]!.map((_, place) => Math.max(...lines.map((line) => line[place]!.length)));
  const aligned = lines.map((line) => line.map((text, place) => text.padEnd(widths[place]!)).join('  '));
  return aligned.map((line) => line.trimEnd()).join('\n');
}

/** For a plan whose rows name their parents. */
export function planAsTree(rows: Row[]): string {
  const depths = new Map<unknown, number>();
  const lines = rows.map(({ id, parent, detail }) => {
    const depth = (depths.get(parent) ?? -1) + 1;
    depths.set(id, depth);
    return '  '.repeat(depth) + String(detail);
  });
  return lines.join('\n');
}

/** The database's plan for a statement; `undefined` for one that is not a query. */
export async function planText({ words, toText }: PlanCommand, sql: string, ask: Ask): Promise<string | undefined> {
  if (!QUERY.test(sql)) return undefined;
  return toText(await ask(sql.replace(QUERY, `$1${words} `)));
}
