import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import type { ParameterLocations } from '../request/parsed-request.js';
import type { ListQuery } from '../specification/list-query.js';
import { type Loadable, relationsAmong } from '../template/resolve-loads.js';
import type { Binding } from './binding.js';

type Loads = Pick<ListQuery, 'relations' | 'additions' | 'narrowings' | 'columns'>;

/**
 * What to load: the template's `load`, and the request's `include` and `fields`. Asking for something hidden is a fault.
 * A hidden entry of `load` is none, and is left out when the rows are read.
 */
export function bindLoads(list: ListAPIRequest, locations: ParameterLocations, binding: Binding): Loads {
  const { template, settings } = binding;
  const { narrowings } = template;
  const isHidden = (loadable: Loadable): boolean => binding.hidesLoadable(loadable);
  const include = binding.pick(list.include, template.include, locations.include, isHidden, settings.limits.includes);
  const loadables = [...template.load, ...include];
  const fields = list.fields?.flatMap((name) => expandWildcard(name, binding, isHidden));
  return {
    relations: relationsAmong(loadables),
    additions: loadables.filter((loadable) => typeof loadable !== 'string'),
    narrowings,
    columns: binding.pick(fields, template.fields, locations.fields, isHidden),
  };
}

/** A protocol's `*` asks for whatever there is, so it skips a hidden field, which is refused if asked for by name. */
function expandWildcard(name: string, { template }: Binding, isHidden: (path: string) => boolean): readonly string[] {
  const { fields, settings, lookup } = template;
  const names = settings.options.protocol?.read ? lookup.route!.wildcards?.get(name) : undefined;
  if (!names) return [name];
  return names.filter((field) => !isHidden(fields.get(field)!));
}
