import type { EntityMetadata } from 'typeorm';
import { columnType } from '../../model/column-type.js';
import { followRelations, type Hop, keyColumns } from '../../model/entity-path.js';
import { resolveField, sortField } from '../../model/field.js';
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
  readonly kind: 'ordered' | 'trigram';
  /** The columns that rows are found by, in any order. */
  readonly lookupColumns: readonly Column[];
  /** The columns after them, which give the rows in order. */
  readonly orderColumns: readonly OrderColumn[];
  readonly reason: string;
}

type Lookup = Pick<WantedIndex, 'table' | 'found'>;

/** How the rows at a relation's far end are found; `undefined` where a referenced key does it. */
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
  const lookupColumns = relation.isOwning ? relation.inverseJoinColumns : relation.inverseRelation!.joinColumns;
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
    const sorting = `${direction}${movesNulls ? ` nulls ${nulls}` : ''}`.toUpperCase();
    if (!has(path.column)) orderColumns.push({ column: path.column, sorting });
  }
  const sorting = (sorts.at(-1)?.direction ?? 'asc').toUpperCase();
  orderColumns.push(...key.filter((column) => !has(column)).map((column) => ({ column, sorting })));

  const statement = new Statement(dialect, emptyQuery, false, 'f', '');
  const sortsAsStored = ({ column }: OrderColumn): boolean =>
    dialect.sortable({ sql: 'value', type: columnType(column) }, statement).sql === 'value';
  return orderColumns.every(sortsAsStored) && !statement.sortsLongText ? orderColumns : undefined;
}

/** Every index that a template has a use for, whether or not it exists. What its functions return is not seen. */
export function wantedIndexes(template: ResolvedTemplate): WantedIndex[] {
  const { metadata, options } = template;
  const wanted: WantedIndex[] = [];
  const want = (use: string, lookup?: Lookup, more?: Partial<WantedIndex>): void => {
    if (lookup)
      wanted.push({ kind: 'ordered', orderColumns: [], reason: `${metadata.name}: ${use}`, ...lookup, ...more });
  };
  const follow = (use: string, hops: readonly Hop[]): void => {
    for (const { relation, path } of hops) want(`${use} finds the rows of "${path}"`, forwardLookup(relation));
  };
  const followPath = (use: string, path: string): void => follow(use, followRelations(metadata, path).hops);
  const followOperand = (use: string, operand: Operand): void =>
    resolveField(metadata, operand).paths.forEach(({ hops }) => follow(use, hops));
  const load = (addition: Addition): void => {
    const use = `load "${addition.name}"`;
    if (addition.kind === 'value') return followOperand(use, addition.operand);
    followPath(use, addition.path);
    const { relation } = followRelations(metadata, addition.path).hops.at(-1)!;
    if (addition.limit === undefined || !relation.isOneToMany) return;
    const { table, lookupColumns } = forwardLookup(relation)!;
    const orderColumns = orderColumnsOf(table, addition.sorts, table.primaryColumns)?.filter(
      ({ column }) => !lookupColumns.includes(column),
    );
    if (orderColumns)
      want(`${use} takes the first children of each parent`, { table, lookupColumns }, { orderColumns });
  };
  const isDeclared = ({ name }: { name: string }): boolean => typeof options.sorts?.[name] !== 'function';

  for (const { name, field } of template.filters.values()) followOperand(`filter "${name}"`, field.operand);
  for (const sort of [...template.sorts.values(), ...template.defaultSort.map(({ sort }) => sort)].filter(isDeclared))
    for (const { operand } of sort.keys('asc', undefined)) followOperand(`sort "${sort.name}"`, operand);
  for (const { name, operand } of template.facets.values()) followOperand(`facet "${name}"`, operand);
  for (const { name, operand } of template.groupBy.values()) followOperand(`group key "${name}"`, operand);
  for (const { name, path } of template.measures.values()) if (path) followPath(`measure "${name}"`, path);
  const eager = metadata.eagerRelations
    .filter((relation) => template.settings.eager && (template.returned?.reaches(relation) ?? true))
    .map(({ propertyPath }) => propertyPath);
  for (const entry of [...eager, ...template.load, ...template.include.values(), ...template.narrowings]) {
    if (typeof entry === 'string') followPath(`load "${entry}"`, entry);
    else load(entry);
  }

  for (const { operand, unaccent } of template.search) {
    followOperand('search', operand);
    // No lookup starts from the matches of an expression, and its SQL may not be fit for an index.
    if (operand.kind === 'expression') continue;
    const { hops, column, jsonKeys } = resolveField(metadata, operand).paths[0]!;
    for (const { relation, path } of hops)
      want(`search goes back from the matches in "${path}"`, backwardLookup(relation));
    if (!column || unaccent || jsonKeys.length > 0) continue;
    const table = hops.at(-1)?.relation.inverseEntityMetadata ?? metadata;
    const path = [...hops.slice(-1).map((hop) => hop.path), column.propertyPath].join('.');
    want(`search looks inside "${path}"`, { table, lookupColumns: [column] }, { kind: 'trigram' });
  }

  if (template.defaultSort.every(({ sort }) => isDeclared(sort))) {
    const sorts = template.defaultSort.flatMap(({ sort, direction }) => sort.keys(direction, undefined));
    const orderColumns = orderColumnsOf(metadata, sorts, keyColumns(metadata, options.key));
    if (orderColumns)
      want('the default sort reads the rows in this order', { table: metadata, lookupColumns: [] }, { orderColumns });
  }
  return wanted;
}
