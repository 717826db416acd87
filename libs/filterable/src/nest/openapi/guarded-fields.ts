import type { EntityMetadata } from 'typeorm';
import { ProblemList } from '../../errors/configuration.error.js';
import { HiddenFields, membersAt } from '../../model/hidden-fields.js';
import { dataSourceOf } from '../../model/metadata.js';
import type { EntityScope, FieldScope } from '../../template/scopes.js';

/** All that the field scopes can hide from anyone. A wrong path is left for start-up, which reports every fault together. */
export function guardedFields(root: EntityMetadata, scopes: readonly (EntityScope | FieldScope)[] = []): HiddenFields {
  const dataSource = dataSourceOf(root);
  return new HiddenFields(
    scopes
      .filter((scope) => 'fields' in scope)
      .map(({ entity, fields }) => {
        const paths = Object.keys(fields).filter(
          (path) =>
            !dataSource.hasMetadata(entity) ||
            new ProblemList().attempt(path, () => membersAt(dataSource.getMetadata(entity), path)),
        );
        return { entity, hidden: () => paths };
      }),
  );
}
