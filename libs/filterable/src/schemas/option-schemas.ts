import type { Source } from '../errors/request-fault.js';
import { COUNT_MODES, type ParameterName } from '../settings/settings.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import type { Direction } from '../values/direction.js';
import { arrayOf, INTEGER, oneOfValues, type Schema, TEXT } from './schemas.js';

/** What a route answers with. */
export type Answer = 'page' | 'groups' | 'export';

export function sortChoices(
  template: ResolvedTemplate,
  source: Source,
  answer: Answer,
): { name: string; directions: readonly Direction[] }[] {
  if (answer !== 'groups') return [...template.sorts.values()].filter((sort) => (sort.source ?? source) === source);
  return [...template.groupBy.keys(), ...template.measures.keys()].map((name) => ({
    name,
    directions: ['asc', 'desc'],
  }));
}

/** The reserved parameters that mean something on a route, other than `sort`, under the names that it gives them. */
export function optionSchemas(template: ResolvedTemplate, source: Source, answer: Answer): Record<string, Schema> {
  const { parameters, paging, firstPage, limits } = template.settings;
  const names = (offered: ReadonlyMap<string, unknown>, description: string): Schema | false =>
    offered.size > 0 && { ...arrayOf(oneOfValues([...offered.keys()])), description };
  const isPaged = answer !== 'export';
  const hasEntities = answer !== 'groups';
  const { direction } = parameters;
  const hasDirection =
    direction !== undefined &&
    (source === 'body' || !template.lookup.declares(direction)) &&
    sortChoices(template, source, answer).length > 0;

  const schemas: Partial<Record<ParameterName | 'direction', Schema | false>> = {
    direction: hasDirection && {
      ...oneOfValues(['asc', 'desc']),
      description: `The direction of \`${parameters.sort}\``,
    },
    search: template.search.length > 0 && { ...TEXT, description: 'Words and "quoted phrases" that must all occur' },
    groupBy: !hasEntities && names(template.groupBy, 'What to group by'),
    measures: !hasEntities && names(template.measures, 'What to measure; by default, everything'),
    having: !hasEntities &&
      template.measures.size > 0 &&
      template.lookup.reserves('having') && {
        ...TEXT,
        description: `An expression that groups must pass, over the measures ${[...template.measures.keys()].join(', ')}`,
      },
    deleted: template.lookup.reserves('deleted') && {
      ...oneOfValues(['include', 'only']),
      description: 'Lists soft-deleted rows too, or only those',
    },
    page: isPaged && { ...INTEGER, minimum: firstPage, description: `The page, from ${firstPage}` },
    size: isPaged && {
      ...INTEGER,
      minimum: 1,
      maximum: paging.maxSize,
      description: `Items on a page; by default ${paging.defaultSize}`,
    },
    offset: isPaged && {
      ...INTEGER,
      minimum: 0,
      maximum: limits.offset,
      description: 'Items to skip, in place of a page',
    },
    cursor: answer === 'page' && { ...TEXT, description: 'Blank to start paging by cursor; then a cursor from `meta`' },
    count: isPaged && {
      ...oneOfValues(COUNT_MODES),
      description: 'How the total is found; `capped` stops at a bound, and then sets `meta.capped`',
    },
    include: hasEntities && names(template.include, 'Relations and added properties to load'),
    fields: hasEntities && names(template.fields, 'The only columns to return, beside the keys'),
    facets: answer === 'page' && names(template.facets, 'Fields whose values to count'),
    filter: { ...TEXT, description: "An expression over the same fields, such as `a > 5 and (b = 'x' or c is null)`" },
    params:
      source === 'query'
        ? { ...TEXT, description: 'The named parameters of the expression, as JSON' }
        : { type: 'object', additionalProperties: true, description: 'The named parameters of the expression' },
  };
  return Object.fromEntries(
    Object.entries(schemas).flatMap(([name, schema]) => (schema ? [[parameters[name as ParameterName], schema]] : [])),
  );
}
