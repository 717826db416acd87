import { Logger } from '@nestjs/common';
import type { DataSource, EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { Concealment, membersAt } from '../model/concealment.js';
import { coversWhole } from '../model/scoped-entities.js';
import type { ListOptions } from '../settings/settings.js';
import { entityName } from '../template/resolve-template.js';
import type { EntityScope, FieldScope } from '../template/scopes.js';
import { isEntityClass } from '../typeorm/decorator-storage.js';
import { withoutSubtypes } from '../typeorm/inheritance.js';

export const logger = new Logger('FilterableModule');

/** Warns where `cursorSecret: process.env.SECRET` looks as if cursors were signed, but the variable is not set. */
export function warnOfUnsetSecret(options: ListOptions, subject: string): void {
  if (!Object.hasOwn(options, 'cursorSecret')) return;
  if ([options.cursorSecret].flat().some((secret) => typeof secret !== 'string'))
    logger.warn(`${subject}: cursorSecret is undefined, so it signs no cursors. Is an environment variable missing?`);
}

/** Fails on a path that cannot be hidden, and warns of one that takes whole entities with it. */
function checkFieldScope({ entity, fields }: FieldScope, entities: readonly EntityMetadata[]): void {
  const covered = withoutSubtypes(entities.filter((metadata) => coversWhole(entity, metadata)));
  const listable = withoutSubtypes(entities.filter(({ isJunction }) => !isJunction));
  for (const path of Object.keys(fields)) {
    for (const metadata of covered) membersAt(metadata, path);
    const concealment = new Concealment(entities, entity, path);
    for (const { name } of listable.filter((metadata) => concealment.hidesKeyOf(metadata))) {
      const field = `${entityName({ entity, options: {} })}.${path}`;
      logger.warn(`scopes: the primary key of ${name} tells ${field}, so hiding that field hides every ${name}`);
    }
  }
}

/** A scope on something that is not an entity would never apply, and leave the one that was meant open. */
export function checkScopedEntities(
  scopes: readonly (EntityScope | FieldScope)[],
  dataSources: readonly DataSource[],
): void {
  const entities = dataSources.flatMap(({ entityMetadatas }) => entityMetadatas);
  if (entities.length === 0) return;
  for (const scope of scopes) {
    const { entity } = scope;
    if ('fields' in scope) for (const { entityMetadatas } of dataSources) checkFieldScope(scope, entityMetadatas);
    const isBaseClass =
      typeof entity === 'function' &&
      entities.some(({ target }) => typeof target === 'function' && target.prototype instanceof entity);
    if (isBaseClass || dataSources.some((dataSource) => dataSource.hasMetadata(entity))) continue;

    const name = entityName({ entity, options: {} });
    const problem = `no data source has an entity "${name}"`;
    if (entities.some((metadata) => metadata.name === name))
      misconfigured(`${problem} of this class, but one has another of that name; is its file loaded twice?`);
    const isEntity = typeof entity === 'object' || isEntityClass(entity);
    // A real entity may belong to a data source that Nest does not hold, or be left out of a test's.
    if (typeof entity === 'string' || !isEntity) misconfigured(problem);
    logger.warn(`scopes: ${problem}, so its scope limits nothing there`);
  }
}
