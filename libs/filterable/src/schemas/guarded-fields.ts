import type { EntityMetadata } from 'typeorm';
import { ConfigurationProblems } from '../errors/configuration.error.js';
import { membersAt } from '../model/concealment.js';
import { HiddenFields } from '../model/hidden-fields.js';
import { dataSourceOf } from '../typeorm/metadata.js';
import type { EntityScope, FieldScope } from '../template/scopes.js';

/** All that the field scopes can hide from anyone. A wrong path is left for start-up, which reports every problem together. */
export function guardedFields(root: EntityMetadata, scopes: readonly (EntityScope | FieldScope)[] = []): HiddenFields {
  const dataSource = dataSourceOf(root);
  return new HiddenFields(
    scopes
      .filter((scope) => 'fields' in scope)
      .map((declaration) => {
        const { entity, fields } = declaration;
        const paths = Object.keys(fields).filter(
          (path) =>
            !dataSource.hasMetadata(entity) ||
            new ConfigurationProblems().attempt(path, () => membersAt(dataSource.getMetadata(entity), path)),
        );
        return { entity, declaration, hidden: () => paths };
      }),
  );
}
