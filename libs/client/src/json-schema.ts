import type { ListDescription, SortDescription } from './description-types.js';
import { conditionSchema, DETAILS } from './json-schema-conditions.js';
import { arrayOf, captionsOf, closedObject, oneOfNames, type Schema } from './json-schema-parts.js';

/** The JSON Schema of an object. It keeps to what draft 7 and draft 2020-12 share, and is not recursive. */
export interface JsonSchema {
  readonly type: 'object';
  readonly properties: Record<string, object>;
  readonly required?: string[];
  readonly [keyword: string]: unknown;
}

/** A schema may take this many bytes for each 15 filters. */
const BYTES_FOR_15_FILTERS = 8000;

const CONDITION: Schema = { $ref: '#/$defs/condition' };
const MEMBER: Schema = { $ref: '#/$defs/member' };

/**
 * The JSON Schema of a request's body, small and plain enough to be a language model's tool. It aims at 8 kB for each
 * 15 filters. To fit, it leaves out long enums, then labels and descriptions, and then the types of values.
 *
 * @param description What `FilterableService.describe` gave for the caller.
 * @example
 * const tool = { name: 'list_tickets', inputSchema: toJsonSchema(description) };
 */
export function toJsonSchema(description: ListDescription): JsonSchema {
  const budget = BYTES_FOR_15_FILTERS * Math.max(1, description.filters.length / 15);
  const fits = (schema: JsonSchema): boolean => new TextEncoder().encode(JSON.stringify(schema)).length <= budget;
  const schemas = DETAILS.map((detail) => bodySchema(description, conditionSchema(description, detail), detail.texts));
  // A copy, since the schemas share parts, and some consumers change a schema in place.
  return JSON.parse(JSON.stringify(schemas.find(fits) ?? schemas.at(-1))) as JsonSchema;
}

function bodySchema(description: ListDescription, condition: Schema | undefined, hasTexts: boolean): JsonSchema {
  const { filters, sorts, search, deleted } = description;
  const properties = {
    ...(condition && { filters: filtersSchema(description) }),
    ...(sorts.length > 0 && { sorts: arrayOf(sortSchema(sorts, hasTexts)) }),
    ...(search && { search: { type: 'string', description: 'Words and "quoted phrases" that must all occur' } }),
    ...nameLists(description),
    ...facetSearchSchema(description),
    ...(deleted && {
      deleted: { ...oneOfNames(['include', 'only']), description: 'Lists deleted rows too, or only those' },
    }),
    ...pagingSchemas(description),
  };
  const isFilterRequired = filters.some(({ required }) => required);
  return {
    ...closedObject(properties, isFilterRequired ? ['filters'] : []),
    ...(condition && { $defs: { condition, member: { anyOf: [CONDITION, ...groupsOf(CONDITION)] } } }),
  };
}

const groupOf = (member: Schema): Schema => ({ ...arrayOf(member), minItems: 1 });

const groupsOf = (member: Schema): Schema[] =>
  ['or', 'and'].map((kind) => closedObject({ [kind]: groupOf(member) }, [kind]));

/** Groups nest two deep. Some models' tools cannot be recursive. */
function filtersSchema({ filters }: ListDescription): Schema {
  const relations = filters.filter(({ type }) => type === 'relation').map(({ name }) => name);
  const quantifiers = (relations.length > 0 ? ['some', 'none', 'every'] : []).map((kind) =>
    closedObject({ [kind]: oneOfNames(relations), filters: groupOf(MEMBER) }, [kind, 'filters']),
  );
  const required = filters.filter((filter) => filter.required).map(({ name }) => name);
  const defaulted = filters.filter(({ hasDefault }) => hasDefault).map(({ name }) => name);
  const notes = [
    'A row must pass every entry.',
    ...(required.length > 0 ? [`Needs a condition, outside any group, on each of: ${required.join(', ')}.`] : []),
    ...(defaulted.length > 0 ? [`A default condition applies unless you name: ${defaulted.join(', ')}.`] : []),
  ];
  const entries = [CONDITION, ...groupsOf(MEMBER), closedObject({ not: MEMBER }, ['not']), ...quantifiers];
  return { ...arrayOf({ anyOf: entries }), description: notes.join(' ') };
}

/** One variant for the sorts that go both ways, and one for those of each single direction. */
function sortSchema(sorts: readonly SortDescription[], hasTexts: boolean): Schema {
  const variants = [['asc', 'desc'], ['asc'], ['desc']].flatMap((allowed) => {
    const alike = sorts.filter(({ directions }) => directions.join() === allowed.join());
    if (alike.length === 0) return [];
    const field = { ...oneOfNames(alike.map(({ name }) => name)), ...(hasTexts && captionsOf(alike)) };
    const direction = oneOfNames([...allowed, ...allowed.map((name) => name.toUpperCase())]);
    // A sort with no direction ascends, so one that only descends must name its direction.
    return [closedObject({ field, direction }, allowed.includes('asc') ? ['field'] : ['field', 'direction'])];
  });
  return variants.length === 1 ? variants[0]! : { anyOf: variants };
}

const NAME_LISTS = {
  include: 'Relations and added properties to load',
  fields: 'The only columns to return, beside the keys',
  facets: 'Fields whose values to count',
  groupBy: 'What to group by',
  measures: 'What to measure in each group',
};

function nameLists(description: ListDescription): Record<string, Schema> {
  const schemas: Record<string, Schema> = {};
  for (const [key, meaning] of Object.entries(NAME_LISTS)) {
    const names = description[key as keyof typeof NAME_LISTS];
    if (names.length > 0) schemas[key] = { ...arrayOf(oneOfNames(names)), description: meaning };
  }
  return schemas;
}

function facetSearchSchema({ facets, unsearchableFacets = [] }: ListDescription): Record<string, Schema> {
  const names = facets.filter((name) => !unsearchableFacets.includes(name));
  if (names.length === 0) return {};
  const texts = Object.fromEntries(names.map((name) => [name, { type: 'string' }]));
  return { facetSearch: { ...closedObject(texts, []), description: 'A text that the values of a facet must contain' } };
}

function pagingSchemas({ paging }: ListDescription): Record<string, Schema> {
  const { defaultSize, maxSize, firstPage = 1 } = paging;
  return {
    size: { type: 'integer', minimum: 1, maximum: maxSize, description: `Items on a page; by default ${defaultSize}` },
    page: { type: 'integer', minimum: firstPage },
    offset: { type: 'integer', minimum: 0, description: 'Items to skip, in place of page' },
    cursor: { type: 'string', description: 'meta.nextCursor of the page before, in place of page' },
  };
}
