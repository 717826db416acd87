import type { EntityMetadata } from 'typeorm';
import { columnType } from '../../model/column-type.js';
import { followRelations, type Hop, keyColumns } from '../../model/entity-path.js';
import { resolveField, sortField } from '../../model/field.js';
import { keyToTarget } from '../../sql/table.js';
import { type Column, dataSourceOf, holdsForeignKey, type Relation } from '../../typeorm/metadata.js';
import type { Addition } from '../../specification/additions.js';
import { emptyQuery } from '../../specification/list-query.js';
import type { Operand, Sort } from '../../specification/tree.js';
import { dialectOf } from '../../sql/dialects/dialect-of.js';
import { naturalNulls } from '../../sql/order.js';
import { Statement } from '../../sql/statement.js';
import type { ResolvedTemplate } from '../../template/resolve-template.js';

export interface OrderColumn {
  readonly column: Column;
  /** As in `TableIndex.sortings`. */
  readonly sorting: string;
}

/** An index that a template has a use for. */
export interface WantedIndex {
  readonly table: EntityMetadata;
  readonly kind: 'ordered' | 'trigram' | 'fulltext';
  /** For a full-text index, where the database has languages. */
  readonly language?: string;
  /** The columns that rows are found by, in any order. */
  readonly lookupColumns: readonly Column[];
  /** The columns after them, which give the rows in order. */
  readonly orderColumns: readonly OrderColumn[];
  readonly reason: string;
}

type Lookup = Pick<WantedIndex, 'table' | 'lookupColumns'>;

/** How the rows at a relation's far end are found; `undefined` where a foreign key refers to them, as that key has an index. */
function forwardLookup(relation: Relation): Lookup | undefined {
  if (holdsForeignKey(relation)) return undefined;
  const inverse = relation.inverseRelation!;
  if (!relation.isManyToMany) return { table: relation.inverseEntityMetadata, lookupColumns: inverse.joinColumns };
  const lookupColumns = relation.isOwning ? relation.joinColumns : inverse.inverseJoinColumns;
  return { table: relation.junctionEntityMetadata!, lookupColumns };
}

/** How the rows at a relation's near end are found from those at its far end. */
function backwardLookup(relation: Relation): Lookup | undefined {
  if (holdsForeignKey(relation)) return { table: relation.entityMetadata, lookupColumns: relation.joinColumns };
  if (!relation.isManyToMany) return undefined;
  const lookupColumns = keyToTarget(relation);
  return { table: relation.junctionEntityMetadata!, lookupColumns };
}

/** The columns of an order, with the key that breaks its ties; `undefined` if no plain index can give that order. */
function orderColumnsOf(
  table: EntityMetadata,
  sorts: readonly Sort[],
  key: readonly Column[],
): OrderColumn[] | undefined {
  const dialect = dialectOf(dataSourceOf(table));
  const orderColumns: OrderColumn[] = [];
  const has = (wanted: Column): boolean => orderColumns.some(({ column }) => column === wanted);
  for (const { operand, direction, nulls, ignoreCase } of sorts) {
    if (key.length > 0 && key.every(has)) break;
    const field = sortField(table, { operand });
    const [path] = field.paths;
    if (ignoreCase || field.operand.kind !== 'path' || !path?.column || path.hops.length + path.jsonKeys.length > 0)
      return undefined;
    const movesNulls = field.nullable && nulls && nulls !== naturalNulls(direction, dialect);
    if (movesNulls && !dialect.indexesPlaceNulls) return undefined;
    const sorting = (movesNulls ? `${direction} nulls ${nulls}` : direction).toUpperCase();
    if (!has(path.column)) orderColumns.push({ column: path.column, sorting });
  }
  const sorting = (sorts.at(-1)?.direction ?? 'asc').toUpperCase();
  orderColumns.push(...key.filter((column) => !has(column)).map((column) => ({ column, sorting })));

  // An index gives the order only if the dialect sorts by each column itself, and not by an expression over it.
  const statement = new Statement(dialect, emptyQuery, false, 'f', '');
  const sortsAsStored = ({ column }: OrderColumn): boolean =>
    dialect.sortable({ sql: 'value', type: columnType(column) }, statement).sql === 'value';
  return orderColumns.every(sortsAsStored) && !statement.sortsLongText ? orderColumns : undefined;
}

/** Every index that a template has a use for, whether or not it exists. What its functions return is not seen. */
export function wantedIndexes(template: ResolvedTemplate): WantedIndex[] {
  const collector = new IndexCollector(template);
  collector.addFields();
  collector.addLoads();
  collector.addSearch();
  collector.addDefaultSort();
  return collector.wanted;
}

/** Walks the parts of a template. A `use`, such as `filter "name"`, starts the reason for an index. */
class IndexCollector {
  readonly wanted: WantedIndex[] = [];
  private readonly metadata: EntityMetadata;

  constructor(private readonly template: ResolvedTemplate) {
    this.metadata = template.metadata;
  }

  /** For the relations that filters, sorts, facets, group keys and measures cross. */
  addFields(): void {
    const { filters, sorts, defaultSort, facets, groupBy, measures } = this.template;
    for (const { name, field } of filters.values()) this.followOperand(`filter "${name}"`, field.operand);
    for (const sort of [...sorts.values(), ...defaultSort.map((choice) => choice.sort)]) {
      if (this.isCustomSort(sort.name)) continue;
      for (const { operand } of sort.keys('asc', undefined)) this.followOperand(`sort "${sort.name}"`, operand);
    }
    for (const { name, operand, label } of facets.values()) {
      this.followOperand(`facet "${name}"`, operand);
      if (label) this.followOperand(`facet "${name}"`, label);
    }
    for (const { name, operand } of groupBy.values()) this.followOperand(`group key "${name}"`, operand);
    for (const { name, operand } of measures.values()) {
      if (operand) this.followOperand(`measure "${name}"`, operand);
    }
  }

  addLoads(): void {
    const { settings, returned, load, include, narrowings } = this.template;
    const eager = this.metadata.eagerRelations
      .filter((relation) => settings.eager && (returned?.reaches(relation) ?? true))
      .map(({ propertyPath }) => propertyPath);
    for (const entry of [...eager, ...load, ...include.values(), ...narrowings]) {
      if (typeof entry === 'string') this.followPath(`load "${entry}"`, entry);
      else this.addAddition(entry);
    }
  }

  addSearch(): void {
    const dialect = dialectOf(dataSourceOf(this.metadata));
    for (const { operand, unaccent, fuzzy, fullText, language } of this.template.search) {
      this.followOperand('search', operand);
      // No lookup starts from the matches of an expression, and its SQL may not be fit for an index.
      if (operand.kind === 'expression') continue;
      const { hops, column, jsonKeys } = resolveField(this.metadata, operand).paths[0]!;
      for (const { relation, path } of hops)
        this.want(`search goes back from the matches in "${path}"`, backwardLookup(relation));
      if (!column || unaccent || jsonKeys.length > 0) continue;
      const lastHop = hops.at(-1);
      const table = lastHop?.relation.inverseEntityMetadata ?? this.metadata;
      const path = lastHop ? `${lastHop.path}.${column.propertyPath}` : column.propertyPath;
      const lookup = { table, lookupColumns: [column] };
      if (fuzzy || !fullText) this.want(`search looks inside "${path}"`, lookup, { kind: 'trigram' });
      if (!fullText) continue;
      const words = { kind: 'fulltext', language: dialect.searchLanguage?.(language) } as const;
      this.want(`search looks for the words of "${path}"`, lookup, words);
    }
  }

  addDefaultSort(): void {
    const { metadata: table, defaultSort, options } = this.template;
    if (defaultSort.some(({ sort }) => this.isCustomSort(sort.name))) return;
    // No index gives the order of a search. Without one, the rest of the default applies.
    const sorts = defaultSort.flatMap(({ sort, direction }) =>
      sort.isRelevance ? [] : sort.keys(direction, undefined),
    );
    const orderColumns = orderColumnsOf(table, sorts, keyColumns(table, options.key));
    if (!orderColumns) return;
    this.want('the default sort reads the rows in this order', { table, lookupColumns: [] }, { orderColumns });
  }

  private addAddition(addition: Addition): void {
    const use = `load "${addition.name}"`;
    if (addition.kind === 'value') return this.followOperand(use, addition.operand);
    const { hops } = followRelations(this.metadata, addition.path);
    this.follow(use, hops);

    const { relation } = hops.at(-1)!;
    if (addition.limit === undefined || !relation.isOneToMany) return;
    const lookup = forwardLookup(relation)!;
    const order = orderColumnsOf(lookup.table, addition.sorts, lookup.table.primaryColumns);
    if (!order) return;
    const orderColumns = order.filter(({ column }) => !lookup.lookupColumns.includes(column));
    this.want(`${use} takes the first children of each parent`, lookup, { orderColumns });
  }

  /** Whether a sort is a function of the request, whose keys cannot be known here. */
  private isCustomSort(name: string): boolean {
    return typeof this.template.options.sorts?.[name] === 'function';
  }

  private followOperand(use: string, operand: Operand): void {
    for (const { hops } of resolveField(this.metadata, operand).paths) this.follow(use, hops);
  }

  private followPath(use: string, path: string): void {
    this.follow(use, followRelations(this.metadata, path).hops);
  }

  private follow(use: string, hops: readonly Hop[]): void {
    for (const { relation, path } of hops) this.want(`${use} finds the rows of "${path}"`, forwardLookup(relation));
  }

  private want(reason: string, lookup: Lookup | undefined, more?: Partial<WantedIndex>): void {
    if (!lookup) return;
    this.wanted.push({
      kind: 'ordered',
      orderColumns: [],
      reason: `${this.metadata.name}: ${reason}`,
      ...lookup,
      ...more,
    });
  }
}
