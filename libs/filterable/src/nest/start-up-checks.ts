import { Logger } from '@nestjs/common';
import { type DataSource, getMetadataArgsStorage } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { membersAt } from '../model/hidden-fields.js';
import { coverageOf } from '../model/scoped-entities.js';
import type { ListOptions } from '../specification/settings.js';
import { entityName } from '../template/resolve-template.js';
import type { EntityScope, FieldScope } from '../template/scopes.js';

export const logger = new Logger('FilterableModule');

/** `cursorSecret: process.env.SECRET` reads as signed cursors, and gives none if the variable is not set. */
export function warnOfUnsetSecret(options: ListOptions, subject: string): void {
  if (!Object.hasOwn(options, 'cursorSecret')) return;
  if ([options.cursorSecret].flat().some((secret) => typeof secret !== 'string'))
    logger.warn(`${subject}: cursorSecret is undefined, so it signs no cursors. Is an environment variable missing?`);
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
    for (const metadata of 'fields' in scope ? entities : []) {
      const coverage = coverageOf(entity, metadata);
      if (coverage && !coverage.subtype)
        for (const path of Object.keys((scope as FieldScope).fields)) membersAt(metadata, path);
    }
    const isBaseClass =
      typeof entity === 'function' &&
      entities.some(({ target }) => typeof target === 'function' && target.prototype instanceof entity);
    if (isBaseClass || dataSources.some((dataSource) => dataSource.hasMetadata(entity))) continue;

    const name = entityName({ entity, options: {} });
    const problem = `no data source has an entity "${name}"`;
    if (entities.some((metadata) => metadata.name === name))
      misconfigured(`${problem} of this class, but one has another of that name; is its file loaded twice?`);
    const isEntity =
      typeof entity === 'object' || getMetadataArgsStorage().tables.some(({ target }) => target === entity);
    // A real entity may belong to a data source that Nest does not hold, or be left out of a test's.
    if (typeof entity === 'string' || !isEntity) misconfigured(problem);
    logger.warn(`scopes: ${problem}, so its scope limits nothing there`);
  }
}
