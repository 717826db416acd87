import { createHash } from 'node:crypto';
import type { Type } from '@nestjs/common';
import type { ResolvedTemplate } from '../../template/resolve-template.js';
import type { Schema } from '../../schemas/schemas.js';

/** A name after the entity. A digest of `variant`, `returns` and `eager` tells apart the templates of one entity. */
export function modelName({ metadata, options, settings }: ResolvedTemplate, kind: string, variant?: unknown): string {
  const isNarrowed = options.returns !== undefined || !settings.eager;
  const traits = isNarrowed ? [variant, options.returns, settings.eager] : variant;
  const digest = traits ? `_${createHash('sha256').update(JSON.stringify(traits)).digest('hex').slice(0, 6)}` : '';
  return `${metadata.name.replace(/\W/g, '')}${kind}${digest}`;
}

/** A class that Swagger turns into a named schema, for a schema of type `object`. */
export function namedModel(name: string, schema: Schema, inDocument: (schema: Schema) => Schema): Type<unknown> {
  const model = Object.defineProperty(class {}, 'name', { value: name });
  // Swagger copies a class's extensions as they are. Early releases of 7 read only the properties, and alter some.
  Reflect.defineMetadata('swagger/apiExtension', inDocument(schema), model);
  const properties = Object.entries(schema.properties as Record<string, Schema>);
  for (const [key, property] of properties) {
    const described = { type: Object, ...structuredClone(property), required: false };
    Reflect.defineMetadata('swagger/apiModelProperties', described, model.prototype, key);
  }
  const keys = properties.map(([key]) => `:${key}`);
  Reflect.defineMetadata('swagger/apiModelPropertiesArray', keys, model.prototype);
  return model;
}
