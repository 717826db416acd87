import type { ObjectLiteral } from 'typeorm';
import { hiddenFields } from '../../model/hidden-fields.js';
import { isInPlace } from '../../specification/additions.js';
import type { CountMode } from '../../settings/settings.js';
import { any, type Row } from '../../sql/fragments.js';
import { orderClause, orderKeys } from '../../sql/order.js';
import { type Position, seekTests } from '../../sql/seek.js';
import { entitiesFromBuilder } from '../loading/builder-entities.js';
import { warnOfDroppedOrder } from '../sources/dropped-order.js';
import { requireListable } from '../../typeorm/builder-settings.js';
import { announceLoaded, watchesLoads } from '../../typeorm/runtime.js';
import { buildLoadTree } from '../loading/build-load-tree.js';
import type { EntityReader } from '../loading/entity-reader.js';
import { isReadAtOnce, joinsRelations, type LoadTree, selectionOf } from '../loading/load-tree.js';
import { type Loaded, RelationLoader } from '../loading/relation-loader.js';
import { rowsByKeys } from '../loading/rows-by-keys.js';
import { OrderedRows } from '../strategies/ordered-rows.js';
import { Matches } from '../strategies/matches.js';
import type { Strategies } from '../strategies/tasks.js';
import type { Session } from '../session/session.js';

/** The matching entities of a query, in order. It reads rows from any place, and makes entities of them. */
export class EntityQuery {
  readonly matches: Matches;
  private plainRows?: OrderedRows;
  private readonly tree: LoadTree<EntityReader>;

  /** @param count How the matches will be counted, if at all. */
  constructor(
    private readonly session: Session,
    strategies: Strategies,
    private readonly count: CountMode = 'none',
  ) {
    const { source, query } = session;
    if (source.builder) requireListable(source.builder);
    hiddenFields(query.fieldScopes).requireVisibleKey(source.metadata);
    warnOfDroppedOrder(source, query);
    this.matches = new Matches(session, strategies);
    this.tree = buildLoadTree(source, query);
  }

  /** The rows by the plain statement, which also says what their order is. */
  get ordered(): OrderedRows {
    this.plainRows ??= new OrderedRows(this.session, this.matches.plain, this.tree);
    return this.plainRows;
  }

  rowsFrom(offset: number, limit?: number): Promise<Row[]> {
    return this.matches.rows({ offset, limit }, this.tree, this.count);
  }

  /** The rows that follow a position, or going `backward` those that precede it, nearest first. */
  rowsAfter(position: Position | undefined, limit: number, backward = false): Promise<Row[]> {
    return this.matches.rows({ limit, seek: { position, backward } }, this.tree, this.count);
  }

  /** Whether the statement of `eachRowAfter` can read all that the entities hold. */
  get canSortWholeRows(): boolean {
    // A builder may name its columns without their alias, which further joins would make ambiguous.
    return isReadAtOnce(this.tree) && !(this.session.source.builder && joinsRelations(this.tree));
  }

  /** Sorts all the rows that follow a position, and gives each to `take`, in order. Unless `isWhole`, a row holds only its key. */
  async eachRowAfter(position: Position | undefined, isWhole: boolean, take: (row: Row) => void): Promise<void> {
    const { session, tree } = this;
    const fromWhere = await this.matches.fromWhere(session.query.sorts.map(({ operand }) => operand));
    const { statement, pathContext } = fromWhere;
    const order = orderKeys(session.query.sorts, tree.key.columns, pathContext);
    const values = isWhole ? selectionOf(tree, pathContext.root) : tree.key.select(pathContext.root);
    const clauses = fromWhere.clauses(position && any(seekTests(order, position, statement)));
    const sql = `SELECT ${values.join(', ')} ${clauses}${orderClause(order, session.dialect)}`;
    await session.eachRow(sql, statement, take);
  }

  /** The rows with these keys that still match, in the order of the keys. */
  async rowsWithKeys(keys: readonly Row[]): Promise<readonly Row[]> {
    // A builder that makes its own entities needs only the keys, and tests the conditions itself.
    return this.tree.alias ? keys : rowsByKeys(this.session, this.tree, keys);
  }

  async entitiesOf(rows: readonly Row[]): Promise<ObjectLiteral[]> {
    const { session, tree } = this;
    const { source } = session;
    const loaded = tree.alias
      ? await this.madeByBuilder(rows)
      : rows.map((row) => ({ row, entity: tree.reader.read(row, source.runner) }));
    const loader = new RelationLoader(session, tree);
    await loader.loadInto(loaded);
    loader.trim();
    const entities = loaded.map(({ entity }) => entity);
    if (source.callsListeners && watchesLoads(source.dataSource)) {
      await announceLoaded(session.runner, source.metadata, entities);
      // TypeORM looks only into the properties of relations.
      for (const { choice, tree: below } of tree.branches) {
        if (!choice || isInPlace(choice)) continue;
        const children = entities.flatMap((entity) => (entity[choice.name] ?? []) as ObjectLiteral[]);
        await announceLoaded(session.runner, below.metadata, children);
      }
      // A listener such as `this.credit = Number(this.credit)` brings a property back.
      loader.trim();
    }
    return entities;
  }

  private async madeByBuilder(rows: readonly Row[]): Promise<Loaded[]> {
    const { session, tree } = this;
    const entities = await entitiesFromBuilder(session, session.source, tree, rows);
    // A row can be deleted between the two queries.
    return rows.flatMap((row) => entities.get(tree.key.identify(row)) ?? []);
  }
}
