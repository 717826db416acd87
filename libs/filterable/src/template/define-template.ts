import type { EntityTarget } from 'typeorm';
import { requireImported } from '../errors/undefined-import.js';
import type { CheckedOptions } from './template-checks.js';
import type { TemplateOptions } from './template-options.js';

/** An entity, and what clients may ask of it. Its type is all that the typed client needs. */
export interface Template<Entity = unknown, Options = unknown> {
  readonly entity: EntityTarget<Entity>;
  readonly options: Options;
}

/**
 * Declares what clients may filter, sort and load. The compiler checks paths and operators against the
 * entity's type, and start-up checks them against its metadata.
 *
 * @example
 * export const userTemplate = defineTemplate(User, {
 *   filters: { role: ['eq', 'in'], age: true, 'createdBy.firstName': ['contains'] },
 *   sorts: { createdAt: true },
 *   defaultSort: '-createdAt',
 * });
 */
export function defineTemplate<Entity, const Options extends TemplateOptions<Entity>>(
  entity: EntityTarget<Entity>,
  options: Options & NoInfer<CheckedOptions<Entity, Options>>,
): Template<Entity, Options> {
  requireImported(entity, 'The entity of defineTemplate');
  return Object.freeze({ entity, options });
}
