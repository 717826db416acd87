import type { ListOptions } from '../specification/settings.js';
import type { Template } from '../template/define-template.js';
import type { EntityScope } from '../template/scopes.js';

/** Options for every template. A template's own win. */
export interface FilterableOptions extends ListOptions {
  /** What each request may see of an entity, wherever it is reached. */
  readonly scopes?: readonly EntityScope[];
  /** Templates that no `@Filterable` names, so that start-up checks them too. */
  readonly templates?: readonly Template[];
}

export const FILTERABLE_OPTIONS = 'nestjs-filterable:options';
