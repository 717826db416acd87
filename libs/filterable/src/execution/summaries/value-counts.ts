import { keyColumns } from '../../model/entity-path.js';
import { fixesLabel } from '../../model/facet-labels.js';
import { type Field, resolveField } from '../../model/field.js';
import type { Facet } from '../../specification/list-query.js';
import type { Comparison } from '../../specification/tree.js';
import { labelled, type Row, type TypedSql } from '../../sql/fragments.js';
import { fieldSql } from '../../sql/operands.js';
import { limitClause, naturalNulls, orderClause } from '../../sql/order.js';
import type { Statement } from '../../sql/statement.js';
import type { FacetValue } from '../../wire/page.js';
import { summaryValue } from '../loading/field-values.js';
import type { Session } from '../session/session.js';
import type { GroupedRows } from '../sources/from-where.js';
import type { Matches } from '../strategies/matches.js';
import type { FacetTask } from '../strategies/tasks.js';
import { chosenTest, countChosen } from './facet-choices.js';
import { canNarrow, narrowingTest } from './facet-search.js';
import { GroupInput } from './group-input.js';
import { keyOutput, type Output } from './keys.js';
import { selectable } from './summary.js';

/** One value of a facet, before the facet is searched and cut. */
export interface CountedValue {
  readonly shown: FacetValue;
  readonly isChosen?: boolean;
}

/** The first values of a facet, in its order, and after them any other chosen ones. */
export interface FirstValues {
  readonly values: readonly CountedValue[];
  /** How many of them are the first ones, if the facet may have more. */
  readonly cutAfter?: number;
}

/** What a request asks of one facet. */
export interface FacetQuery {
  readonly facet: Facet;
  readonly search?: string;
  readonly choices: readonly Comparison[];
}

/** Where a search is tested: on each row, on each group, or not in SQL at all. */
type Narrowing = 'rows' | 'groups' | undefined;

/** A test of rows lets the database start from the few tags that match. It must not take a part of a group away. */
export function narrowingOf({ facet, search }: FacetQuery, { source: { metadata } }: Session): Narrowing {
  const value = resolveField(metadata, facet.operand);
  const label = facet.label && resolveField(metadata, facet.label);
  if (search === undefined || !canNarrow(label ?? value, search)) return undefined;
  const splitsNoGroup = label ? fixesLabel(value, label, metadata) : !facet.ofElements;
  return splitsNoGroup ? 'rows' : 'groups';
}

/** The search of a facet as a test of rows, where it can be one. */
function searchOfRows(query: FacetQuery, session: Session): FacetTask['search'] {
  if (narrowingOf(query, session) !== 'rows') return undefined;
  const operand = query.facet.label ?? query.facet.operand;
  const field = resolveField(session.source.metadata, operand);
  return {
    operand,
    test: (pathContext) => narrowingTest(fieldSql(field, pathContext), query.search!, pathContext.root.statement),
  };
}

/**
 * The statement that counts the values of one facet, the most frequent first. For the assignees whose name has `an`:
 *
 *     SELECT g.v0, COUNT(*), MIN(g.v1)
 *     FROM (SELECT agent.id AS v0, agent.name AS v1 FROM ticket LEFT JOIN agent … WHERE … AND agent.name ILIKE '%an%') g
 *     GROUP BY g.v0 ORDER BY COUNT(*) DESC, g.v0 LIMIT 101
 *
 * It groups by the value alone, so a value whose rows disagree on their label still comes once, with the first label.
 */
export class ValueCounts {
  private readonly statement: Statement;
  private readonly field: Field;
  private readonly value: Output;
  private readonly count: TypedSql;
  private readonly label?: Output;
  /** From FROM to HAVING. */
  private readonly groupClauses: string;

  static async of(matches: Matches, query: FacetQuery): Promise<ValueCounts> {
    const { facet } = query;
    const keys = facet.label ? [facet, { name: facet.name, operand: facet.label }] : [facet];
    const rows = await matches.facetRows(keys, searchOfRows(query, matches.session));
    return new ValueCounts(matches.session, query, rows);
  }

  private constructor(
    private readonly session: Session,
    private readonly query: FacetQuery,
    rows: GroupedRows,
  ) {
    const { facet, search } = query;
    const { metadata } = session.source;
    const field = resolveField(metadata, facet.operand);
    const pathContext = field.crossesToMany ? rows.pathContext.joinChildren(field.paths[0]!.hops) : rows.pathContext;
    this.statement = rows.statement;
    this.field = field;

    // Two children of one entity may have the same value, and the entity counts once. `COUNT(DISTINCT id)` sees to that.
    // It takes only one column, so for any other key the subquery merges those children by their value, its first column.
    const repeatsEntities = pathContext !== rows.pathContext && !facet.ofElements;
    const key = repeatsEntities ? keyColumns(metadata, session.query.key) : [];
    const countsKeys = key.length === 1 && key[0]!.isPrimary;
    const mergesChildren = repeatsEntities && !countsKeys;
    const merging = mergesChildren ? ` GROUP BY 1, ${key.map((part) => pathContext.root.column(part)).join(', ')}` : '';
    const rowTest = searchOfRows(query, session)?.test(pathContext);
    const input = new GroupInput({ ...rows, clauses: () => rows.clauses(rowTest) + merging });

    this.value = keyOutput(facet, field, pathContext, input);
    const countedKey = countsKeys && input.carry(pathContext.root.typedColumn(key[0]!));
    this.count = { sql: countedKey ? `COUNT(DISTINCT ${countedKey.sql})` : input.count(), type: { kind: 'integer' } };
    if (facet.label) {
      const labelField = resolveField(metadata, facet.label);
      const own = fieldSql(labelField, pathContext);
      const carried = input.carry(mergesChildren ? this.first(own) : own);
      this.label = { ...this.first(carried), read: (raw) => summaryValue(raw, labelField) };
    }

    const searchesGroups = narrowingOf(query, session) === 'groups';
    const having = searchesGroups ? ` HAVING ${narrowingTest(this.label ?? this.value, search!, this.statement)}` : '';
    this.groupClauses = `${input.fromClause([this.value.sql], false)} GROUP BY ${this.value.sql}${having}`;
  }

  async read(limit: number): Promise<FirstValues> {
    const { choices } = this.query;
    const sql = choices.length > 0 ? this.selectWithChosen(limit) : this.selectFirst(limit);
    const rows = await this.session.rows(sql, this.statement);
    const values = rows.map((row) => ({ shown: this.shownOf(row), isChosen: Number(row.chosen) === 1 }));
    return { values, cutAfter: rows.length >= limit ? limit : undefined };
  }

  private selectFirst(limit: number): string {
    return `SELECT ${this.selection()} ${this.groupClauses}${this.order(this.count, this.value)}${limitClause(limit)}`;
  }

  /** Numbers the groups in their order, and keeps the first ones and the chosen ones. */
  private selectWithChosen(limit: number): string {
    const { statement, field, value, count, label } = this;
    const { choices } = this.query;
    const columns = [value, count, ...(label ? [label] : [])].map(({ sql }) => sql);
    const groups = statement.newName();
    const own = ({ type }: TypedSql, index: number): TypedSql => ({ sql: `${groups}.g${index}`, type });
    const numbered = [
      this.selection(own),
      `CASE WHEN ${chosenTest(choices, own(value, 0), field, statement)} THEN 1 ELSE 0 END AS chosen`,
      `ROW_NUMBER() OVER (${this.order(own(count, 1), own(value, 0))}) AS place`,
    ].join(', ');
    const counted = `SELECT ${labelled('g', columns).join(', ')} ${this.groupClauses}`;
    const from = `FROM (SELECT ${numbered} FROM (${counted}) ${groups}) ${statement.newName()}`;
    // One choice can fit several values, as `ieq` does, but no request may fetch them without bound.
    const most = limit + countChosen(choices) + statement.query.settings.limits.facetBuckets;
    return `SELECT * ${from} WHERE place <= ${limit} OR chosen = 1 ORDER BY place${limitClause(most)}`;
  }

  /** The value, the count and any label, as `g0`, `g1` and `g2`. */
  private selection(columnOf = (output: TypedSql, _index: number): TypedSql => output): string {
    const { value, count, label, session } = this;
    const columns = [value, count, ...(label ? [label] : [])].map(columnOf);
    const selected = columns.map((column) => selectable(column, session.dialect));
    return labelled('g', selected).join(', ');
  }

  private order(count: TypedSql, value: TypedSql): string {
    const { dialect } = this.session;
    return orderClause(
      [
        { ...count, direction: 'desc', nulls: naturalNulls('desc', dialect) },
        { ...dialect.sortable(value, this.statement), direction: 'asc', nulls: 'last' },
      ],
      dialect,
    );
  }

  private shownOf(row: Row): FacetValue {
    const { value, label } = this;
    // The rows with no value have nothing in common, so none of them lends its label to the rest.
    const rawLabel = row.g0 === null ? null : row.g2;
    return {
      value: value.read(row.g0),
      ...(label && { label: rawLabel === null ? null : label.read(rawLabel) }),
      count: Number(row.g1),
    };
  }

  private first(label: TypedSql): TypedSql {
    return { sql: this.session.dialect.extreme('min', label), type: label.type };
  }
}
