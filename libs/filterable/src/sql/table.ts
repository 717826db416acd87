import type { EntityMetadata } from 'typeorm';
import { refuse } from '../errors/request-fault.js';
import { columnType } from '../model/column-type.js';
import { leadsElsewhere, subtypesOf } from '../typeorm/inheritance.js';
import { type Column, holdsForeignKey, type Relation } from '../typeorm/metadata.js';
import { relatedKeyOf } from '../model/references.js';
import type { Condition } from '../specification/tree.js';
import type { Dialect } from './dialects/dialect.js';
import { all, type TypedSql, unestimated, whereClause } from './fragments.js';
import type { Statement } from './statement.js';

/** MySQL joins at most 61 tables, and SQLite 64. */
const MAX_JOINS = 60;

export interface Join {
  readonly kind: 'LEFT' | 'INNER';
  readonly table: Table;
  readonly on: string;
  /** A subquery that stands in for the table. */
  readonly source?: string;
}

/** Which rows of a table a query may see. */
export interface Visibility {
  /** The tests that its rows must pass, for the WHERE clause or for the table's own ON. */
  tests(table: Table, clause: 'where' | 'on'): string[];
  isScoped(metadata: EntityMetadata, statement: Statement): boolean;
  /** The test that a row of the table is inside a scope. */
  scopeTest(scope: Condition, table: Table): string;
}

/** One appearance of an entity's table in a query. Tables of one FROM clause share their list of joins. */
export class Table {
  /** The join for each to-one relation that has been followed. Left to inference, its type would name one that older TypeORMs lack. */
  readonly parents: Map<Relation, Table> = new Map();

  /** The grouped aggregates that have been joined, by what they compute. */
  readonly groups = new Map<string, string>();
  /** The scores of search terms that have been joined, by the condition that finds each term. */
  readonly termPoints = new Map<Condition, string>();
  /** Whether it is left-joined, so that all of its columns may be null. */
  mayBeMissing = false;

  constructor(
    readonly statement: Statement,
    readonly metadata: EntityMetadata,
    readonly visibility: Visibility,
    readonly joins: Join[] = [],
    readonly alias = statement.newName(),
  ) {}

  /** The table and its alias, as a FROM clause names them. */
  get reference(): string {
    return `${this.statement.dialect.tableName(this.metadata)} ${this.alias}`;
  }

  /** Every join of this table's FROM clause so far. */
  get joinClauses(): string {
    return this.joins
      .map(({ kind, table, on, source }) => ` ${kind} JOIN ${source ?? table.reference} ON ${on}`)
      .join('');
  }

  column(column: Column): string {
    if (!column.isVirtualProperty || !column.query) return `${this.alias}.${this.statement.dialect.columnName(column)}`;
    // A virtual column's query could give a result, such as a count of 0, even where a left join found no row.
    const key = this.mayBeMissing && this.metadata.primaryColumns[0];
    const sql = `(${column.query(this.alias)})`;
    return key ? `(CASE WHEN ${this.column(key)} IS NOT NULL THEN ${sql} END)` : sql;
  }

  typedColumn(column: Column): TypedSql {
    return { sql: this.column(column), type: columnType(column) };
  }

  /** A name for a value that is selected beside the table's own columns. */
  newLabel(): string {
    const name = this.statement.newName();
    return this.metadata.columns.some(({ databaseName }) => databaseName.toLowerCase() === name)
      ? this.newLabel()
      : name;
  }

  /**
   * Follows a to-one relation with a left join, which loses no row. Later calls reuse that join.
   *
   * @param isOnlyLoaded No condition reads the table. Such a join has one good plan, and PostgreSQL would take longer
   * to weigh the others than to run it.
   */
  leftJoin(relation: Relation, isOnlyLoaded = false): Table {
    const isUnestimated = isOnlyLoaded && this.statement.dialect.plansJoinsSlowly;
    let table = this.parents.get(relation);
    if (!table) {
      table = this.join('LEFT', relation, isUnestimated);
      this.parents.set(relation, table);
    }
    return table;
  }

  /** Follows any relation with a new join that gives one row for each related row. */
  innerJoin(relation: Relation): Table {
    return this.join('INNER', relation);
  }

  /** Starts a subquery over the related rows: `first` heads its FROM clause, and `tests` tie it to this table. */
  subquery(relation: Relation): { first: Table; related: Table; tests: string[] } {
    const { first, tests } = this.firstTableAlong(relation);
    return { first, related: relation.isManyToMany ? first.joinPastJunction('INNER', relation) : first, tests };
  }

  /** Like `subquery`, but it stops at the junction of a many-to-many relation. */
  firstTableAlong(relation: Relation): { first: Table; tests: string[] } {
    const first = new Table(this.statement, nextEntity(relation), this.visibility);
    return { first, tests: [...this.links(relation, first), ...this.visibility.tests(first, 'where')] };
  }

  /**
   * Left-joins one row for all the children along a to-many relation, and returns the column that holds their aggregate:
   * `LEFT JOIN (SELECT b.authorId, COUNT(*) AS n FROM book b GROUP BY b.authorId) g ON g.authorId = a.id` gives `g.n`.
   *
   * @param write Gives the aggregate over a child, and any test that the child must pass.
   */
  joinGroups(relation: Relation, write: (child: Table) => { value: string; test?: string }): string {
    const { statement, visibility } = this;
    const first = new Table(statement, nextEntity(relation), visibility);
    const groups = new Table(statement, nextEntity(relation), visibility);
    const tests = visibility.tests(first, 'where');
    const { value, test } = write(relation.isManyToMany ? first.joinPastJunction('INNER', relation) : first);
    const { dialect } = statement;
    const { sortedGroupsHint: hint } = dialect;
    const keys = keyToParent(relation).map((column) => ({
      sql: hint ? unestimated(first.column(column)) : first.column(column),
      name: dialect.columnName(column),
    }));
    const result = first.newLabel();
    const values = [...keys.map(({ sql, name }) => `${sql} AS ${name}`), `${value} AS ${result}`].join(', ');
    const selectClause = hint ? `SELECT ${hint} ${values}` : `SELECT ${values}`;
    const where = whereClause(test ? [...tests, test] : tests);
    const groupKeys = keys.map(({ sql }) => sql).join(', ');
    const select = `${selectClause} FROM ${first.reference}${first.joinClauses}${where} GROUP BY ${groupKeys}`;
    this.joins.push({
      kind: 'LEFT',
      table: groups,
      on: all(this.links(relation, groups)),
      source: `(${select}) ${groups.alias}`,
    });
    return `${groups.alias}.${result}`;
  }

  /** Follows any relation with a new join. A left one keeps a row that has no related rows. */
  join(kind: Join['kind'], relation: Relation, isUnestimated = false): Table {
    const next = this.joinNext(kind, relation, isUnestimated);
    return relation.isManyToMany ? next.joinPastJunction(kind, relation) : next;
  }

  /** Like `join`, but it stops at the junction of a many-to-many relation. */
  joinNext(kind: Join['kind'], relation: Relation, isUnestimated = false): Table {
    return this.add(
      kind,
      nextEntity(relation),
      (table) => this.links(relation, table, isUnestimated),
      relation.isManyToMany ? [] : relatedKeyOf(relation),
    );
  }

  /** Goes on from this table, which is the junction of a many-to-many relation, to the related rows. */
  joinPastJunction(kind: Join['kind'], relation: Relation): Table {
    return this.add(
      kind,
      relation.inverseEntityMetadata,
      (table) => this.refersTo(table, keyToTarget(relation)),
      relatedKeyOf(relation),
    );
  }

  /** What a left join of this table by `key` needs if it has further tests, so that a null key matches no row. */
  nullKeyGuards(key: readonly Column[]): string[] {
    const { dialect } = this.statement;
    return key
      .filter(({ isPrimary }) => !isPrimary)
      .flatMap((column) => dialect.notNullInJoin?.(this.column(column)) ?? []);
  }

  /** @param key The columns of the new table that `links` compares. */
  private add(
    kind: Join['kind'],
    metadata: EntityMetadata,
    links: (table: Table) => string[],
    key: readonly Column[],
  ): Table {
    if (this.joins.length >= MAX_JOINS) refuse('tooManyJoins', { limit: MAX_JOINS });
    const table = new Table(this.statement, metadata, this.visibility, this.joins);
    const linkTests = links(table);
    const rowTests = this.visibility.tests(table, 'on');
    const guards = kind === 'LEFT' && rowTests.length > 0 ? table.nullKeyGuards(key) : [];
    this.joins.push({ kind, table, on: all([...linkTests, ...rowTests, ...guards]) });
    table.mayBeMissing = kind === 'LEFT';
    return table;
  }

  /** The test that a row of a single-table hierarchy is of one of these types. */
  hasType(types: readonly EntityMetadata[]): string {
    const values = types.map(({ discriminatorValue }) => this.statement.bind(discriminatorValue));
    return `${this.column(types[0]!.discriminatorColumn!)} IN (${values.join(', ')})`;
  }

  /** The tests that tie a row of `next` to a row of this table along a relation. */
  private links(relation: Relation, next: Table, isUnestimated = false): string[] {
    const keys = holdsForeignKey(relation)
      ? this.refersTo(next, relation.joinColumns, isUnestimated)
      : next.refersTo(this, keyToParent(relation));
    const others = subtypesOf(this.metadata).filter((type) => leadsElsewhere(type, relation));
    return others.length > 0 ? [...keys, `NOT (${this.hasType(others)})`] : keys;
  }

  private refersTo(target: Table, foreignKey: readonly Column[], isUnestimated = false): string[] {
    return foreignKey.map((column) => {
      const own = this.column(column);
      return `${isUnestimated ? unestimated(own) : own} = ${target.column(column.referencedColumn!)}`;
    });
  }
}

/** Whether rows can be merged by a relation's foreign key before it is joined. */
export const canGroupByKey = (relation: Relation, dialect: Dialect): boolean =>
  (holdsForeignKey(relation) ? relation.joinColumns : keyToParent(relation)).every(
    (column) => dialect.groupsAsItJoins?.(columnType(column)) ?? true,
  );

/** The first table on the way along a relation: the junction, if it has one. */
export const nextEntity = (relation: Relation): EntityMetadata =>
  relation.isManyToMany ? relation.junctionEntityMetadata! : relation.inverseEntityMetadata;

/** The columns by which the next table along a relation refers back to its owner. */
export function keyToParent(relation: Relation): readonly Column[] {
  if (!relation.isManyToMany) return relation.inverseRelation!.joinColumns;
  return relation.isOwning ? relation.joinColumns : relation.inverseRelation!.inverseJoinColumns;
}

/** The columns by which the junction of a many-to-many relation refers to the related rows. */
export function keyToTarget(relation: Relation): readonly Column[] {
  return relation.isOwning ? relation.inverseJoinColumns : relation.inverseRelation!.joinColumns;
}
