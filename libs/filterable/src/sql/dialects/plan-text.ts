import type { Database } from '../../specification/tree.js';
import type { Row } from '../fragments.js';

/** Sends SQL with the parameters of the statement that is being explained. */
type Ask = (sql: string) => Promise<Row[]>;

/** A query, after the builder's comment and MariaDB's settings, which must stay in front of `EXPLAIN`. */
const QUERY = /^((?:\s*\/\*.*?\*\/)?\s*(?:SET STATEMENT .*? FOR )?)(?=[\s(]*(?:SELECT|WITH)\b)/is;

const firstColumn = (rows: Row[]): string => rows.map((row) => String(Object.values(row)[0])).join('\n');

function table(rows: Row[]): string {
  const values = rows.map((row) => Object.values(row).map((value) => String((value as string | null) ?? '')));
  const lines = [Object.keys(rows[0] ?? {}), ...values];
  const widths = lines[0]!.map((_, place) => Math.max(...lines.map((line) => line[place]!.length)));
  const aligned = lines.map((line) => line.map((text, place) => text.padEnd(widths[place]!)).join('  '));
  return aligned.map((line) => line.trimEnd()).join('\n');
}

function tree(rows: Row[]): string {
  const depths = new Map<unknown, number>();
  const lines = rows.map(({ id, parent, detail }) => {
    const depth = (depths.get(parent) ?? -1) + 1;
    depths.set(id, depth);
    return '  '.repeat(depth) + String(detail);
  });
  return lines.join('\n');
}

/** The database's plan for a statement; `undefined` for one that is not a query. */
export async function planText(
  database: Database | 'mariadb',
  sql: string,
  analyze: boolean,
  ask: Ask,
): Promise<string | undefined> {
  if (!QUERY.test(sql)) return undefined;
  const explained = (command: string): Promise<Row[]> => ask(sql.replace(QUERY, `$1${command} `));
  switch (database) {
    case 'postgres':
      return firstColumn(await explained(analyze ? 'EXPLAIN (ANALYZE, BUFFERS)' : 'EXPLAIN'));
    case 'mariadb':
      return table(await explained(analyze ? 'ANALYZE' : 'EXPLAIN'));
    case 'mysql':
      return firstColumn(await explained(analyze ? 'EXPLAIN ANALYZE' : 'EXPLAIN FORMAT=TREE'));
    case 'sqlite':
      return tree(await explained('EXPLAIN QUERY PLAN'));
  }
}
