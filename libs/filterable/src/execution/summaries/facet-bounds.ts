import { keyColumns } from '../../model/entity-path.js';
import { resolveField } from '../../model/field.js';
import type { Facet } from '../../specification/list-query.js';
import type { TypedSql } from '../../sql/fragments.js';
import { fieldSql } from '../../sql/operands.js';
import type { FacetValue } from '../../wire/page.js';
import { summaryValue } from '../loading/field-values.js';
import type { Matches } from '../strategies/matches.js';

/**
 * The least and the greatest value of a facet with `bounds`, and how many matches have a value. It gives nothing if none has.
 *
 *     SELECT MIN(g.low), MAX(g.high), COUNT(g.low), COUNT(*) FROM (SELECT total AS low, total AS high FROM invoice WHERE …) g
 *
 * On a to-many path, the subquery has the least and the greatest value among the children of each match.
 */
export async function findBounds(matches: Matches, { operand }: Facet): Promise<FacetValue[]> {
  const { session } = matches;
  const { dialect, source, query } = session;
  const field = resolveField(source.metadata, operand);
  const fromWhere = await matches.fromWhere([operand]);
  const { statement, pathContext } = fromWhere;
  const { crossesToMany } = field;

  const value = fieldSql(field, crossesToMany ? pathContext.joinChildren(field.paths[0]!.hops) : pathContext);
  const ofMatch = (end: 'min' | 'max'): string => (crossesToMany ? dialect.extreme(end, value) : value.sql);
  const key = crossesToMany ? keyColumns(source.metadata, query.key) : [];
  const keySql = key.map((column) => pathContext.root.column(column)).join(', ');
  const clauses = fromWhere.clauses() + (crossesToMany ? ` GROUP BY ${keySql}` : '');
  const alias = statement.newName();
  const from = `FROM (SELECT ${ofMatch('min')} AS low, ${ofMatch('max')} AS high ${clauses}) ${alias}`;

  const overall = (end: 'min' | 'max', column: string): string => {
    const { type } = value;
    const extreme: TypedSql = { sql: dialect.extreme(end, { sql: `${alias}.${column}`, type }), type };
    return type.kind === 'bigint' ? dialect.exact(extreme) : extreme.sql;
  };
  const ends = `${overall('min', 'low')} AS lowest, ${overall('max', 'high')} AS highest`;
  const [row] = await session.rows(
    `SELECT ${ends}, COUNT(${alias}.low) AS valued, COUNT(*) AS total ${from}`,
    statement,
  );

  const { lowest, highest, valued, total } = row!;
  if (!crossesToMany) matches.learn({ total: Number(total) });
  if (Number(valued) === 0) return [];
  return [{ value: { min: summaryValue(lowest, field), max: summaryValue(highest, field) }, count: Number(valued) }];
}
