import type { EntityMetadata } from 'typeorm';
import { holdsForeignKey, type Relation } from '../../typeorm/metadata.js';

// Planning time grows quickly with joins, and databases limit both joins and columns.
const MAX_JOINS = 6;
const MAX_COLUMNS = 600;

/** Decides which to-one relations are read by a join in one statement. The others get statements of their own. */
export class JoinBudget {
  private joins = 0;
  private columns: number;

  /** @param head The entity that the statement is for. */
  constructor(head: EntityMetadata) {
    this.columns = head.columns.length;
  }

  /** Reserves a join, and gives the label of its columns; `undefined` if the relation cannot be joined. */
  reserve(relation: Relation): string | undefined {
    const columns = this.columns + relation.inverseEntityMetadata.columns.length;
    if (this.joins >= MAX_JOINS || columns > MAX_COLUMNS || !findsOneRowAtMost(relation)) return undefined;
    this.columns = columns;
    return `j${this.joins++}`;
  }
}

/** Only a reference to the primary key of a table is sure to. */
function findsOneRowAtMost(relation: Relation): boolean {
  const { tableType, primaryColumns } = relation.inverseEntityMetadata;
  if (!holdsForeignKey(relation) || tableType === 'view') return false;
  const referenced = relation.joinColumns.map(({ referencedColumn }) => referencedColumn?.databaseName);
  return primaryColumns.every(({ databaseName }) => referenced.includes(databaseName));
}
