import type { ObjectLiteral } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { isInPlace } from '../specification/additions.js';
import { all, labelled, labelledValues, type Row } from '../sql/fragments.js';
import { limitClause, orderClause, type OrderKey, orderKeys, reversed } from '../sql/order.js';
import { type Position, seekTests } from '../sql/seek.js';
import { Table } from '../sql/table.js';
import { entitiesFromBuilder } from './builders/builder-entities.js';
import type { EntityReader } from './loading/entity-reader.js';
import { type LoadPlan, needsKey, planLoading } from './loading/load-plan.js';
import { type Loaded, RelationLoader } from './loading/relation-loader.js';
import { Scan } from './scan.js';
import type { Session } from './session.js';
import { requireListable } from './builders/typeorm-internals/builder-settings.js';
import { announceLoaded, watchesLoads } from './builders/typeorm-internals/runtime.js';

/** From here on, skipping index entries and then fetching a few rows beats skipping whole rows. */
const DEEP_OFFSET = 1000;

/** A lookup by position knows the row's key, unless that is itself too long for a cursor. */
const MOST_CANDIDATES = 100;

const sameValues = (a: Position, b: Position): boolean => a.values.every((value, index) => value === b.values[index]);

export function neverEnding(): never {
  return misconfigured(
    'the value of a sort key did not come back whole, so paging would lose rows or never end; declare its type',
  );
}

/** The matching entities of a query, in order. It reads rows from any place, and makes entities of them. */
export class Listing {
  readonly scan: Scan;
  readonly order: readonly OrderKey[];
  private readonly plan: LoadPlan<EntityReader>;

  constructor(private readonly session: Session) {
    const { source, query } = session;
    if (source.builder) requireListable(source.builder);
    this.scan = new Scan(session);
    this.plan = planLoading(source, query);
    this.order = orderKeys(query.sorts, this.plan.key.columns, this.scan.reach);
  }

  rowsFrom(offset: number, limit?: number): Promise<Row[]> {
    const { scan, order, plan, session } = this;
    const { root } = scan.reach;
    const window = orderClause(order, session.dialect) + limitClause(limit, offset);
    if (offset < DEEP_OFFSET || root.metadata.tableType === 'view' || session.query.key)
      return this.select(this.values(root), scan.clauses() + window);

    const [full, keys] = [new Table(scan.statement, root.metadata, root.visibility), scan.statement.newName()];
    const carried = [
      ...labelled(
        'k',
        plan.key.columns.map((column) => root.column(column)),
      ),
      ...labelled(
        's',
        order.map(({ sql }) => sql),
      ),
    ];
    const on = all(plan.key.columns.map((column, index) => `${full.column(column)} = ${keys}.k${index}`));
    const again = orderClause(
      order.map((key, index) => ({ ...key, sql: `${keys}.s${index}` })),
      session.dialect,
    );
    return this.select(
      this.values(full),
      `FROM (SELECT ${carried.join(', ')} ${scan.clauses()}${window}) ${keys} INNER JOIN ${full.reference} ON ${on}${again}`,
    );
  }

  /** The rows that follow a position, or going `backward` those that precede it, nearest first. */
  async rowsAfter(position: Position | undefined, limit: number, backward = false): Promise<Row[]> {
    const {
      scan,
      session: { dialect },
    } = this;
    const order = backward ? reversed(this.order) : this.order;
    const values = [...this.values(scan.reach.root), ...this.exactValues()];
    let rows: Row[] = [];
    for (const test of position ? seekTests(order, position, scan.statement) : [undefined]) {
      if (rows.length === limit) break;
      rows = rows.concat(
        await this.select(values, scan.clauses(test) + orderClause(order, dialect) + limitClause(limit - rows.length)),
      );
    }
    const isAt = (row: Row): boolean => sameValues(this.positionOf(row), position!);
    if (position && !position.inclusive && rows.some(isAt)) neverEnding();
    return rows;
  }

  /** The position of a row from `rowsAfter`, once it is certain that the next query will find the same place. */
  async resumableAt(row: Row): Promise<Position> {
    const position = this.positionOf(row);
    // The type tables vouch for columns. Only the database knows what an expression gives.
    const isDoubtful = this.order.map((_, index) => this.session.query.sorts[index]?.operand.kind === 'expression');
    if (isDoubtful.includes(true)) {
      const found = await this.positionsWith(
        position.values.map((value, index) => (isDoubtful[index] ? undefined : value)),
        position,
      );
      if (found.some((other) => !other.isSame && sameValues(other, position))) neverEnding();
    }
    return position;
  }

  /** The positions of rows that have these values, where `undefined` is any. `isSame` is whether the database holds one equal to `other`. */
  async positionsWith(known: readonly unknown[], other?: Position): Promise<(Position & { isSame: boolean })[]> {
    const { scan, order } = this;
    const { dialect, bind } = scan.statement;
    const equals = (values: readonly unknown[]): string =>
      all(
        order.flatMap(({ sql, type }, index) => {
          const value = values[index];
          if (value === undefined) return [];
          return value === null ? `${sql} IS NULL` : `${sql} = ${dialect.restore(value, type, bind)}`;
        }),
      );
    const rows = await this.select(
      [...this.exactValues(), `CASE WHEN ${equals(other?.values ?? [])} THEN 1 ELSE 0 END AS same`],
      scan.clauses(equals(known)) + limitClause(MOST_CANDIDATES),
    );
    return rows.map((row) => ({ ...this.positionOf(row), isSame: Number(row.same) === 1 }));
  }

  /** The position of a row from `rowsAfter`. */
  positionOf(row: Row): Position {
    return { values: labelledValues('s', this.order, row) };
  }

  async entitiesOf(rows: readonly Row[]): Promise<ObjectLiteral[]> {
    const { session, plan } = this;
    const { source } = session;
    const loaded = plan.alias
      ? await this.madeByBuilder(rows)
      : rows.map((row) => ({ row, entity: plan.reader.read(row, source.runner) }));
    if (needsKey(plan)) await new RelationLoader(session, plan).loadInto(loaded);
    const entities = loaded.map(({ entity }) => entity);
    if (source.callsListeners && watchesLoads(source.dataSource)) {
      await announceLoaded(session.runner, source.metadata, entities);
      // TypeORM looks only into the properties of relations.
      for (const { choice, plan: below } of plan.loads) {
        if (!choice || isInPlace(choice)) continue;
        const children = entities.flatMap((entity) => (entity[choice.name] ?? []) as ObjectLiteral[]);
        await announceLoaded(session.runner, below.metadata, children);
      }
    }
    return entities;
  }

  private async madeByBuilder(rows: readonly Row[]): Promise<Loaded[]> {
    const { session, plan } = this;
    const entities = await entitiesFromBuilder(session, session.source, plan, rows);
    // A row can be deleted between the two queries.
    return rows.flatMap((row) => entities.get(plan.key.identify(row)) ?? []);
  }

  private exactValues(): string[] {
    return labelled(
      's',
      this.order.map((key) => this.session.dialect.exact(key)),
    );
  }

  private values(table: Table): string[] {
    const { plan } = this;
    if (plan.alias) return plan.key.select(table);
    return needsKey(plan) ? [...plan.reader.select(table), ...plan.key.select(table)] : plan.reader.select(table);
  }

  private select(values: readonly string[], rest: string): Promise<Row[]> {
    return this.session.rows(`SELECT ${values.join(', ')} ${rest}`, this.scan.statement);
  }
}
