import type { Source } from '../errors/request-fault.js';
import { COUNT_MODES, type ParameterName, type Settings } from '../settings/settings.js';
import { isSearchable } from '../specification/list-query.js';
import type { Captions } from '../template/captions.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import type { Direction } from '../values/direction.js';
import { orDynamicName } from './dynamic-fields.js';
import { arrayOf, INTEGER, objectOf, oneOfValues, type Schema, TEXT } from './schemas.js';

/** What a route answers with. */
export type Answer = 'page' | 'groups' | 'export' | 'neighbors';

export function sortChoices(
  template: ResolvedTemplate,
  source: Source,
  answer: Answer,
): (Captions & { name: string; directions: readonly Direction[] })[] {
  if (answer !== 'groups') return [...template.sorts.values()].filter((sort) => (sort.source ?? source) === source);
  return [...template.groupBy.keys(), ...template.measures.keys()].map((name) => ({
    name,
    directions: ['asc', 'desc'],
  }));
}

/** The schema of each parameter under its standard name, or `false` where a route lacks it. */
type Options = Partial<Record<ParameterName | 'direction', Schema | false>>;

/** The reserved parameters that mean something on a route, other than `sort`, under the names that it gives them. */
export function optionSchemas(template: ResolvedTemplate, source: Source, answer: Answer): Record<string, Schema> {
  const { settings, search, lookup } = template;
  const hasDynamicFacets = template.options.dynamic !== undefined && lookup.reserves('facets');
  const options: Options = {
    direction: directionSchema(template, source, answer),
    search: search.length > 0 && { ...TEXT, description: 'Words and "quoted phrases" that must all occur' },
    ...(answer === 'groups' && groupingOptions(template)),
    deleted: lookup.reserves('deleted') && {
      ...oneOfValues(['include', 'only']),
      description: 'Lists soft-deleted rows too, or only those',
    },
    withoutDefaults: lookup.reserves('withoutDefaults') && defaultsSchema(template, source),
    ...((answer === 'page' || answer === 'groups') && pagingOptions(template, answer)),
    ...((answer === 'page' || answer === 'export') && loadingOptions(template)),
    facets: answer === 'page' && namesSchema(template.facets, 'Fields whose values to count', hasDynamicFacets),
    facetSearch: answer === 'page' && facetSearchSchema(template),
    ...expressionOptions(source),
  };
  return underOwnNames(options, settings);
}

/** The parameters of a route for one row, under the names that it gives them. */
export function singleRowSchemas(template: ResolvedTemplate): Record<string, Schema> {
  const deleted = template.lookup.reserves('deleted') && {
    ...oneOfValues(['include', 'only']),
    description: 'Finds the row even if it is soft-deleted, or only if it is',
  };
  return underOwnNames({ ...loadingOptions(template), deleted }, template.settings);
}

function underOwnNames(options: Options, settings: Settings): Record<string, Schema> {
  const schemas = Object.entries(options).flatMap(([name, schema]) =>
    schema ? [[settings.parameters[name as ParameterName], schema] as const] : [],
  );
  return Object.fromEntries(schemas);
}

/** A list of some of the offered names; `false` if there are none. */
function namesSchema(offered: ReadonlyMap<string, unknown>, description: string, isDynamic = false): Schema | false {
  const name = orDynamicName(oneOfValues([...offered.keys()]), isDynamic);
  return (offered.size > 0 || isDynamic) && { ...arrayOf(name), description };
}

function facetSearchSchema({ facets, lookup, options }: ResolvedTemplate): Schema | false {
  const names = [...facets.values()].filter(isSearchable).map(({ name }) => name);
  if (!lookup.reserves('facetSearch') || (names.length === 0 && !options.dynamic)) return false;
  return {
    ...objectOf(Object.fromEntries(names.map((name) => [name, TEXT]))),
    ...(options.dynamic && { additionalProperties: TEXT }),
    description: 'By the name of a facet: a text that its values, or their labels, must contain',
    // Swagger UI would make up a text for every facet.
    example: {},
  };
}

function defaultsSchema({ filters }: ResolvedTemplate, source: Source): Schema | false {
  const withDefault = [...filters].filter(([, filter]) => filter.default !== undefined && filter.operators[source]);
  return namesSchema(new Map(withDefault), 'Filters whose default is not to apply');
}

function directionSchema(template: ResolvedTemplate, source: Source, answer: Answer): Schema | false {
  const { direction, sort } = template.settings.parameters;
  if (direction === undefined || sortChoices(template, source, answer).length === 0) return false;
  // In a query string, a filter of the same name takes the key.
  if (source === 'query' && template.lookup.declares(direction)) return false;
  return { ...oneOfValues(['asc', 'desc']), description: `The direction of \`${sort}\`` };
}

function groupingOptions({ groupBy, measures, lookup }: ResolvedTemplate): Options {
  const takesHaving = measures.size > 0 && lookup.reserves('having');
  return {
    groupBy: namesSchema(groupBy, 'What to group by'),
    measures: namesSchema(measures, 'What to measure; by default, everything'),
    having: takesHaving && {
      ...TEXT,
      description: `An expression that groups must pass, over the measures ${[...measures.keys()].join(', ')}`,
    },
  };
}

function pagingOptions({ settings, lookup }: ResolvedTemplate, answer: Answer): Options {
  const { paging, firstPage, limits } = settings;
  const offersFacets = answer === 'page' && lookup.reserves('facets');
  const zeroNote = offersFacets ? `. 0, beside \`${settings.parameters.facets}\`, gives only those and the total` : '';
  return {
    page: { ...INTEGER, minimum: firstPage, description: `The page, from ${firstPage}` },
    size: {
      ...INTEGER,
      minimum: offersFacets ? 0 : 1,
      maximum: paging.maxSize,
      description: `Items on a page; by default ${paging.defaultSize}${zeroNote}`,
    },
    offset: { ...INTEGER, minimum: 0, maximum: limits.offset, description: 'Items to skip, in place of a page' },
    cursor: answer === 'page' && { ...TEXT, description: 'Blank to start paging by cursor; then a cursor from `meta`' },
    count: {
      ...oneOfValues(COUNT_MODES),
      description: 'How the total is found; `capped` stops at a bound, and then sets `meta.capped`',
    },
  };
}

function loadingOptions({ include, fields }: ResolvedTemplate): Options {
  return {
    include: namesSchema(include, 'Relations and added properties to load'),
    fields: namesSchema(fields, 'The only columns to return, beside the keys'),
  };
}

function expressionOptions(source: Source): Options {
  return {
    filter: { ...TEXT, description: "An expression over the same fields, such as `a > 5 and (b = 'x' or c is null)`" },
    params:
      source === 'query'
        ? { ...TEXT, description: 'The named parameters of the expression, as JSON' }
        : { type: 'object', additionalProperties: true, description: 'The named parameters of the expression' },
  };
}
