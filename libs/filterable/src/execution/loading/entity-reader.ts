import type { EntityMetadata, ObjectLiteral, QueryRunner } from 'typeorm';
import { memoize } from '../../helpers/memoize.js';
import type { RelationId } from '../../model/returned-properties.js';
import { labelled, type Row } from '../../sql/fragments.js';
import type { Table } from '../../sql/table.js';
import { subtypesOf } from '../../typeorm/inheritance.js';
import { type Column, dataSourceOf, holdsForeignKey } from '../../typeorm/metadata.js';
import { EntityShape } from './entity-shape.js';

/** Selects some columns of a table, and makes a value of each row. */
export interface Reader<Value = unknown> {
  select(table: Table): string[];
  read(row: Row, runner?: QueryRunner): Value;
}

function selectColumns(table: Table, columns: readonly Column[], prefix = 'c'): string[] {
  return labelled(
    prefix,
    columns.map((column) => table.statement.dialect.selectColumn(table.column(column), column)),
  );
}

/** A `@RelationId` that is simply a foreign key of the row. */
export const isInRow = ({ relation, queryBuilderFactory }: RelationId): boolean =>
  holdsForeignKey(relation) && !queryBuilderFactory;

/** An id as TypeORM gives it: the value of one column, or an object for several. */
function idOf(columns: readonly Column[], values: readonly unknown[]): unknown {
  const hydrated = columns.map((column, index): unknown =>
    dataSourceOf(column.entityMetadata).driver.prepareHydratedValue(values[index], column),
  );
  if (columns.length === 1) return hydrated[0];
  const id = {};
  columns.forEach((column, index) => column.setEntityValue(id, hydrated[index]));
  return id;
}

export function idReader(columns: readonly Column[]): Reader {
  return {
    select: (table) => selectColumns(table, columns),
    read: (row) =>
      idOf(
        columns,
        columns.map((_, index) => row[`c${index}`]),
      ),
  };
}

/** Makes entities from rows the way TypeORM does, with the work that does not depend on the row done once. */
export class EntityReader implements Reader<ObjectLiteral> {
  private readonly columns: readonly Column[];
  private readonly relationIds: readonly RelationId[];
  private readonly typeLabel?: string;
  private last?: { readonly alias: string; readonly list: string };

  /** @param prefix What the labels of its columns start with, so that one row can hold several entities. */
  private constructor(
    private readonly shape: EntityShape,
    private readonly prefix: string,
  ) {
    const { metadata } = shape;
    const { discriminatorColumn } = metadata;
    this.relationIds = metadata.relationIds.filter(
      (id) => isInRow(id) && shape.keepsRelationId(id) && id.relation.joinColumns.every(({ isSelect }) => isSelect),
    );
    const needed = [discriminatorColumn, ...this.relationIds.flatMap(({ relation }) => relation.joinColumns)];
    const wanted = new Set([...shape.columns, ...needed]);
    this.columns = metadata.columns.filter((column) => wanted.has(column));
    this.typeLabel = discriminatorColumn && this.labelOf(discriminatorColumn);
  }

  /** Readers of whole entities are shared by all requests. */
  static of(shape: EntityShape, prefix: string): EntityReader {
    if (!shape.isWhole) return new EntityReader(shape, prefix);
    const readers = wholeEntityReaders(shape.metadata);
    if (!readers.has(prefix)) readers.set(prefix, new EntityReader(EntityShape.whole(shape.metadata), prefix));
    return readers.get(prefix)!;
  }

  select(table: Table): string[] {
    // The table of a plain query always has the same alias, so the last list is nearly always the right one.
    if (this.last?.alias !== table.alias)
      this.last = { alias: table.alias, list: selectColumns(table, this.columns, this.prefix).join(', ') };
    return [this.last.list];
  }

  /** The entity type of a row, which in a single-table hierarchy may be a subtype. */
  typeOf(row: Row): EntityMetadata {
    const { typeLabel } = this;
    const { metadata } = this.shape;
    return (
      (typeLabel && subtypesOf(metadata).find(({ discriminatorValue }) => discriminatorValue === row[typeLabel])) ||
      metadata
    );
  }

  read(row: Row, runner?: QueryRunner): ObjectLiteral {
    const type = this.typeOf(row);
    const { driver } = dataSourceOf(type);
    const entity = type.create(runner, { fromDeserializer: true }) as ObjectLiteral;
    for (const { label, column } of this.propertiesOf(type)) {
      const value: unknown = driver.prepareHydratedValue(row[label], column);
      if (column.embeddedMetadata) column.setEntityValue(entity, value);
      else entity[column.propertyName] = value;
    }
    for (const {
      propertyName,
      relation: { joinColumns },
    } of this.relationIds) {
      entity[propertyName] = idOf(
        joinColumns.map((column) => column.referencedColumn!),
        joinColumns.map((column) => row[this.labelOf(column)!]),
      );
    }
    return entity;
  }

  private readonly propertiesOf = memoize((type: EntityMetadata) =>
    type.columns.flatMap((column) => {
      const label = this.labelOf(column);
      const isOwn = !column.isVirtual && !subtypesOf(type).some(({ target }) => target === column.target);
      return label && isOwn && this.shape.keepsColumn(column) ? [{ label, column }] : [];
    }),
  );

  private labelOf({ databaseName }: Column): string | undefined {
    const index = this.columns.findIndex((column) => column.databaseName === databaseName);
    return index < 0 ? undefined : this.prefix + index;
  }
}

const wholeEntityReaders = memoize((_: EntityMetadata) => new Map<string, EntityReader>());
