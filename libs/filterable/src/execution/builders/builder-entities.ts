import type { ObjectLiteral } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import type { Row } from '../../sql/fragments.js';
import { adoptBuilder } from './builder-tables.js';
import type { LoadPlan } from '../loading/load-plan.js';
import type { Session } from '../session.js';
import type { RowSource } from '../source.js';
import { deselectEntity, restrict, withoutPaging } from './typeorm-internals/builders.js';

/** Lets a builder make the entities with the keys of `rows`, with all that it selects. They come back by key. */
export async function entitiesFromBuilder(
  session: Session,
  source: RowSource,
  { key, picked }: Pick<LoadPlan, 'key' | 'picked'>,
  rows: readonly Row[],
): Promise<Map<string, ObjectLiteral>> {
  const entities = new Map<string, ObjectLiteral>();
  for (const batch of key.batches(rows)) {
    const statement = session.newStatement();
    const { builder, root } = adoptBuilder(source, statement);
    const found = key.as(`${statement.newName()}_`);
    const columns = [...(picked ?? key.columns), source.metadata.discriminatorColumn ?? []]
      .flat()
      .map(({ propertyPath }) => `${builder.alias}.${propertyPath}`);
    if (picked) deselectEntity(builder);
    const result = await restrict(withoutPaging(builder), key.among(root, batch))
      .addSelect([...columns, ...found.select(root)])
      .setParameters(statement.parameters)
      .setQueryRunner(session.runnerFor(statement))
      .callListeners(false)
      .getRawAndEntities<Row>();
    // TypeORM makes one entity for each distinct key, in the order in which the keys first appear.
    const ids = [...new Set(result.raw.map((row) => found.identify(row)))];
    if (ids.length !== result.entities.length) {
      misconfigured(`TypeORM cannot tell two keys of ${source.metadata.name} apart; list it from a repository`);
    }
    result.entities.forEach((entity, index) => entities.set(ids[index]!, entity));
  }
  return entities;
}
