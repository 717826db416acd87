import { DYNAMIC_FILTERS_PARAMETER, orDynamicName } from '../../schemas/dynamic-fields.js';
import type { OpenApiObject, ProtocolField, ProtocolRoute } from '../../wire/protocol.js';
import { listOf, quoted, TEXT } from '../descriptions.js';
import { FILTER_PREFIX } from './conditions.js';
import { OPERATORS } from './terms.js';

const INTEGER = { type: 'integer' };

const objectOf = (properties: OpenApiObject, required: string[]): OpenApiObject => ({
  type: 'object',
  properties,
  required,
});
const repeated = (name: string, description: string, items: OpenApiObject): OpenApiObject => ({
  name,
  description,
  schema: listOf(items),
  style: 'form',
  explode: true,
});

function describeFilter({ operators, relations }: ProtocolField): string {
  const offered = Object.entries(OPERATORS).flatMap(([name, [plain, opposite]]) => [
    ...(operators.includes(plain) ? [name] : []),
    ...((opposite ? [opposite] : [plain, 'isNotNull']).every((needed) => operators.includes(needed))
      ? [`$not:${name}`]
      : []),
  ]);
  const isToMany = relations.some(({ toMany }) => toMany);
  if (offered.length === 0) return isToMany ? '`$any` or `$none`.' : 'A value.';
  return `\`$operator:value\`, with one of ${quoted(offered)}.${isToMany ? ' It may start with `$any:`, `$all:` or `$none:`.' : ''}`;
}

/** The parameters that a route for one row has too. */
function itemParameters({ fields, offersDeleted }: ProtocolRoute): OpenApiObject[] {
  return [
    fields.length > 0 && {
      ...repeated('select', 'The only columns to return, beside the key.', { ...TEXT, enum: fields }),
      explode: false,
    },
    offersDeleted && {
      name: 'withDeleted',
      description: 'Lists soft-deleted rows too.',
      schema: { type: 'boolean' },
    },
  ].filter((parameter) => parameter !== false);
}

export function describeParameters(route: ProtocolRoute): OpenApiObject[] {
  if (route.isSingle) return itemParameters(route);
  const { filters, sorts, search, defaultSize, maxSize, hasDynamicFields = false } = route;
  const directed = sorts.flatMap((sort) => [`${sort}:ASC`, `${sort}:DESC`]);
  return [
    { name: 'page', schema: { ...INTEGER, minimum: 1, default: 1 } },
    {
      name: 'limit',
      description: `The page size. More than ${maxSize} means ${maxSize}, and 0 asks only for the count.`,
      schema: { ...INTEGER, default: defaultSize },
    },
    ...[...filters].map(([name, field]) => repeated(FILTER_PREFIX + name, describeFilter(field), TEXT)),
    hasDynamicFields && DYNAMIC_FILTERS_PARAMETER,
    (filters.size > 0 || hasDynamicFields) && {
      name: 'filter',
      description: 'Terms such as `column=$operator:value`, joined by `AND`, `OR`, `NOT` and brackets.',
      schema: { ...TEXT, maxLength: route.limits.expressionLength },
    },
    (sorts.length > 0 || hasDynamicFields) &&
      repeated(
        'sortBy',
        'The order, by the first one first.',
        orDynamicName({ ...TEXT, enum: directed }, hasDynamicFields),
      ),
    search.length > 0 && { name: 'search', description: `Text to find in ${search.join(', ')}.`, schema: TEXT },
    search.length > 0 && repeated('searchBy', 'The only columns to search.', { ...TEXT, enum: search }),
    ...itemParameters(route),
  ].filter((parameter) => parameter !== false);
}

export function describeBody(item: OpenApiObject): OpenApiObject {
  const texts = { oneOf: [TEXT, listOf(TEXT)] };
  const meta = {
    itemsPerPage: INTEGER,
    totalItems: INTEGER,
    currentPage: INTEGER,
    totalPages: INTEGER,
    sortBy: listOf({ ...listOf(texts), minItems: 2, maxItems: 2 }),
    search: TEXT,
    searchBy: listOf(TEXT),
    select: listOf(TEXT),
    filter: { type: 'object', additionalProperties: texts },
  };
  return objectOf(
    {
      data: listOf(item),
      meta: objectOf(meta, ['itemsPerPage', 'currentPage', 'sortBy']),
      links: objectOf({ first: TEXT, previous: TEXT, current: TEXT, next: TEXT, last: TEXT }, ['current']),
    },
    ['data', 'meta', 'links'],
  );
}
