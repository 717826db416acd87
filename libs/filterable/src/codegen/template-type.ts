import type { HiddenFields } from '../model/hidden-fields.js';
import { builtInOperators } from '../operators/operators.js';
import { entitySchema, facetEntrySchema, groupSchema } from '../schemas/responses.js';
import { valueSchema } from '../schemas/schemas.js';
import type { Settings } from '../settings/settings.js';
import { isSearchable } from '../specification/list-query.js';
import type { ResolvedFilter } from '../template/resolve-filter.js';
import type { ResolvedSort } from '../template/resolve-sort.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import { literalType, objectType, recordType, schemaType } from './type-text.js';

const namesOf = (choices: ReadonlyMap<string, unknown>): string | undefined =>
  choices.size > 0 ? literalType([...choices.keys()]) : undefined;

function valueType(filter: ResolvedFilter): string {
  if (filter.parse) return 'string | number';
  const sent = schemaType(valueSchema(filter));
  const { kind } = filter.field.type;
  // The client also takes a `Date` or a `bigint`, and sends it as text.
  if (kind === 'timestamp') return `${sent} | Date`;
  if (kind === 'bigint') return `${sent} | bigint`;
  return sent;
}

function filterType(filter: ResolvedFilter, settings: Settings): string | undefined {
  const { query, body } = filter.operators;
  if (!query && !body) return undefined;
  const custom = [...new Set([...(query ?? []), ...(body ?? [])])].filter(
    (name) => !Object.hasOwn(builtInOperators, name),
  );
  return recordType({
    ...(filter.field.shape === 'collection' ? { isCollection: 'true' } : { value: valueType(filter) }),
    operators:
      query && body && query.join() !== body.join()
        ? recordType({ query: literalType(query), body: literalType(body) })
        : literalType(query ?? body),
    source: query && body ? undefined : literalType(query ? 'query' : 'body'),
    arities:
      custom.length > 0
        ? objectType(custom.map((name) => [name, literalType(settings.operators.get(name).arity)]))
        : undefined,
  });
}

function sortType({ directions, source }: ResolvedSort): string {
  const direction = directions.length === 1 ? literalType(directions[0]) : undefined;
  return direction || source ? recordType({ direction, source: source && literalType(source) }) : 'true';
}

/** The names of the facets. One that cannot be searched is written as a template's facet with bounds is. */
function facetsType({ facets }: ResolvedTemplate): string | undefined {
  const entries = [...facets.values()].map((facet) =>
    isSearchable(facet) ? literalType(facet.name) : `{ as: ${literalType(facet.name)}; bounds: true }`,
  );
  return entries.length > 0 ? `[${entries.join(', ')}]` : undefined;
}

/** One entry of each facet that has bounds or a label. */
function facetValuesType({ facets, metadata }: ResolvedTemplate): string | undefined {
  const entries = [...facets].flatMap(([name, facet]): [string, string][] => {
    const schema = facetEntrySchema(facet, metadata);
    return schema ? [[name, schemaType(schema)]] : [];
  });
  return entries.length > 0 ? objectType(entries) : undefined;
}

/**
 * What the client's types read in place of a template's type. The options keep a template's shape, and whatever
 * the compiler would work out from the entity is spelled out.
 */
export function templateType(template: ResolvedTemplate, guarded: HiddenFields): string {
  const { filters, sorts, groupBy, measures, settings } = template;
  const hasGroups = Boolean(template.options.groups);
  return recordType({
    item: schemaType(entitySchema(template, guarded)),
    group: hasGroups ? schemaType(groupSchema(template)) : undefined,
    facets: facetValuesType(template),
    options: recordType({
      filters: objectType([...filters].map(([name, filter]) => [name, filterType(filter, settings)])),
      sorts: objectType([...sorts].map(([name, sort]) => [name, sortType(sort)])),
      search: template.search.length > 0 ? 'true' : undefined,
      include: namesOf(template.include),
      fields: namesOf(template.fields),
      facets: facetsType(template),
      groups: hasGroups
        ? recordType({
            by: literalType([...groupBy.keys()]),
            measures: objectType([...measures.keys()].map((name) => [name, 'true'])),
          })
        : undefined,
      dynamic: template.options.dynamic ? 'true' : undefined,
      deleted: template.options.deleted ? 'true' : undefined,
    }),
  });
}
