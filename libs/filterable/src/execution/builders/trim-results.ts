import { keyColumns } from '../../model/entity-path.js';
import { hiddenFields } from '../../model/hidden-fields.js';
import { resolveReturns } from '../../model/returned-properties.js';
import type { ListQuery } from '../../specification/list-query.js';
import { BuilderShapes, trimEntity } from '../loading/builder-shapes.js';
import { EntityShape } from '../loading/entity-shape.js';
import type { RowSource } from '../session/source.js';
import { onEntities, propertiesFilledBy } from '../../typeorm/builder-selection.js';
import type { Builder } from '../../typeorm/builders.js';

/** Makes the entities of a builder that the application runs itself hold only what a list's items would. */
export function trimResults(builder: Builder, { metadata }: RowSource, query: ListQuery): void {
  const hidden = hiddenFields(query.fieldScopes);
  const returned = resolveReturns(metadata, query.returns);
  if (!returned && !hidden.isActive) return;
  const key = query.key ? keyColumns(metadata, query.key) : metadata.primaryColumns;
  // The application may join more before it runs the builder, so the shapes are worked out only then.
  onEntities(builder, (entities, asRun) => {
    const filled = new Set(propertiesFilledBy(asRun, asRun.alias));
    const shape = new EntityShape(metadata, { key, returned, hidden, filled });
    const builderJoins = new BuilderShapes(asRun, hidden, returned).joinsInto(metadata, asRun.alias, returned);
    for (const entity of entities) trimEntity(entity, { shape, builderJoins });
  });
}
