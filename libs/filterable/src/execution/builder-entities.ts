import type { ObjectLiteral } from 'typeorm';
import type { Row } from '../sql/fragments.js';
import { adoptBuilder } from './builder-tables.js';
import type { RowKey } from './row-keys.js';
import type { Session } from './session.js';
import type { RowSource } from './source.js';
import { withoutPaging } from './typeorm-internals.js';

/** Lets a builder make the entities with the keys of `rows`, with all that it selects. They come back by key. */
export async function entitiesFromBuilder(
  session: Session,
  source: RowSource,
  key: RowKey,
  rows: readonly Row[],
): Promise<Map<string, ObjectLiteral>> {
  const entities = new Map<string, ObjectLiteral>();
  for (const batch of key.batches(rows)) {
    const statement = session.newStatement();
    const { builder, root } = adoptBuilder(source, statement);
    const found = key.as(`${statement.newName()}_`);
    const result = await withoutPaging(builder)
      .addSelect([...key.columns.map(({ propertyPath }) => `${builder.alias}.${propertyPath}`), ...found.select(root)])
      .andWhere(key.among(root, batch))
      .setParameters(statement.parameters)
      .setQueryRunner(session.runner)
      .callListeners(false)
      .getRawAndEntities<Row>();
    // TypeORM makes one entity for each distinct key, in the order in which the keys first appear.
    const ids = [...new Set(result.raw.map((row) => found.identify(row)))];
    result.entities.forEach((entity, index) => entities.set(ids[index]!, entity));
  }
  return entities;
}
