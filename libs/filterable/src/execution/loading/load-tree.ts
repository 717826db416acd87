import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { Hop } from '../../model/entity-path.js';
import type { ChosenChildren, ComputedValue } from '../../specification/additions.js';
import type { Sort } from '../../specification/tree.js';
import type { Table } from '../../sql/table.js';
import type { Reader } from './entity-reader.js';
import type { EntityShape } from './entity-shape.js';
import type { RowKey } from './row-keys.js';

/**
 * What the items of a list hold, and how each part is fetched. There is one node for the listed entity, and one for
 * each loaded relation. `returns`, `fields` and field scopes have been applied to every node.
 *
 * With `returns: ['title', 'seller.name', 'bids.*']`, the request `include=seller,bids` gives:
 *
 *     Lot                id, title
 *     ├─ seller  (join)  id, name       in the statement that reads the lots
 *     └─ bids    (query) every column   in one statement for all the lots of the page
 */
export interface LoadTree<Read extends Reader = Reader> {
  readonly metadata: EntityMetadata;
  readonly key: RowKey;
  /** The properties that these entities have. */
  readonly shape: EntityShape;
  readonly reader: Read;
  readonly branches: readonly Branch[];
  readonly computed: readonly ComputedValue[];
  /** Properties that only TypeORM can load: a `@RelationId` with a query of its own, or a `@RelationCount`. */
  readonly leftToTypeOrm: readonly string[];
  /** The alias under which the caller's builder selects these entities, if it does. `reader` is then not used. */
  readonly alias?: string;
  readonly builderJoins: readonly BuilderJoin[];
}

/**
 * Where the rows of a relation come from:
 * - `join`: a left join in the statement that reads the parents, which saves a round trip;
 * - `query`: a statement of its own for all the parents, so that sibling collections never multiply;
 * - `builder`: the caller's builder, which joins and selects the relation itself.
 */
export type Fetch = 'join' | 'query' | 'builder';

/** A relation that is loaded into the entities of a node. */
export interface Branch {
  /** The way from the parent. Only children under a name of their own can be more than one hop away. */
  readonly hops: readonly Hop[];
  readonly choice?: ChosenChildren;
  /** The order of the children, before their key. */
  readonly sorts: readonly Sort[];
  readonly fetch: Fetch;
  readonly tree: LoadTree;
  readonly assign: (entity: ObjectLiteral, value: unknown) => void;
}

/** Entities that the caller's builder selects, and that the request does not ask for. They are only cut to shape. */
export interface BuilderJoin {
  readonly alias: string;
  /** The path of the parent's property that holds them. */
  readonly property: string;
  readonly shape: EntityShape;
  readonly builderJoins: readonly BuilderJoin[];
}

export const loadsList = ({ hops }: Pick<Branch, 'hops'>): boolean => hops.some(({ toMany }) => toMany);

/** Whether the statement that reads a node reads any of its relations too. */
export const joinsRelations = ({ branches }: LoadTree): boolean => branches.some(({ fetch }) => fetch === 'join');

/** Whether a later statement will look the node's rows up by their key. */
function isLookedUp({ branches, computed, leftToTypeOrm }: LoadTree): boolean {
  return branches.some(({ fetch }) => fetch !== 'join') || computed.length > 0 || leftToTypeOrm.length > 0;
}

/** Whether one statement reads all that a node's entities hold. */
export function isReadAtOnce(tree: LoadTree): boolean {
  return !tree.alias && !isLookedUp(tree) && tree.branches.every((branch) => isReadAtOnce(branch.tree));
}

/** What a statement selects for a node and for the branches that are joined to it. It adds those joins to the table. */
export function selectionOf(tree: LoadTree, table: Table, isJoined = false): string[] {
  if (tree.alias) return tree.key.select(table);
  const selection = tree.reader.select(table);
  // The key of a joined entity tells whether the join found a row.
  if (isJoined || isLookedUp(tree)) selection.push(...tree.key.select(table));
  for (const { fetch, hops, tree: below } of tree.branches) {
    if (fetch === 'join') selection.push(...selectionOf(below, table.leftJoin(hops[0]!.relation, true), true));
  }
  return selection;
}
