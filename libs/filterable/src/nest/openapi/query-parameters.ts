import { captionList, captionNote, paragraphs } from '../../schemas/caption-notes.js';
import { DYNAMIC_FILTERS_PARAMETER, orDynamicName } from '../../schemas/dynamic-fields.js';
import { absenceNote, absenceNotes, mustBeSent } from '../../schemas/filter-notes.js';
import { type Answer, optionSchemas, singleRowSchemas, sortChoices } from '../../schemas/option-schemas.js';
import { arrayOf, oneOfValues, operandSchema, type Schema, TEXT, valueSchema } from '../../schemas/schemas.js';
import type { ResolvedFilter } from '../../template/resolve-filter.js';
import type { ResolvedTemplate } from '../../template/resolve-template.js';

/** Swagger UI shows an input for each parameter. Past this many for filters, the page is more scrolling than use. */
const MAX_FILTER_INPUTS = 40;

interface FilterKey {
  readonly filter: ResolvedFilter;
  readonly operator: string;
  readonly key: string;
  readonly schema: Schema;
}

function parameter(name: string, { description, ...schema }: Schema, required = false): Schema {
  return {
    name,
    in: 'query',
    required,
    description,
    schema,
    ...(schema.type === 'array' && { style: 'form', explode: false }),
    ...(schema.type === 'object' && { style: 'deepObject', explode: true }),
  };
}

function filterKeys({ filters, settings }: ResolvedTemplate): FilterKey[] {
  const reserved = Object.values(settings.parameters);
  return [...filters.values()].flatMap((filter) =>
    (filter.operators.query ?? []).map((operator) => {
      const isImplied = operator === filter.defaultOperator && !reserved.includes(filter.name);
      const key = (isImplied ? filter.name : `${filter.name}.${operator}`).replaceAll('.', settings.fieldDelimiter);
      return {
        filter,
        operator,
        key,
        schema: operandSchema(valueSchema(filter), settings.operators.get(operator).arity),
      };
    }),
  );
}

/**
 * Any key of a field meets its requirement and replaces its default, so those are marked only on a field's sole key.
 * Otherwise tools would send this one beside the one that the user chose.
 */
function filterParameter({ filter, operator, key, schema }: FilterKey): Schema {
  const isSole = filter.operators.query?.length === 1;
  const isPlainDefault = isSole && operator === filter.defaultOperator && typeof filter.default === jsTypeOf(schema);
  const notes = [schema.description as string | undefined, absenceNote(filter)].filter(Boolean).join('. ');
  const description = paragraphs(captionNote(filter), notes) || undefined;
  return parameter(
    key,
    { ...schema, description, ...(isPlainDefault && { default: filter.default }) },
    isSole && mustBeSent(filter),
  );
}

const jsTypeOf = ({ type }: Schema): unknown => (type === 'integer' ? 'number' : type);

/** One object parameter whose properties are sent as query keys of their own. */
function moreFiltersParameter(keys: readonly FilterKey[]): Schema {
  const operators = new Map<string, string[]>();
  for (const { filter, operator } of keys)
    operators.set(filter.name, [...(operators.get(filter.name) ?? []), `\`${operator}\``]);
  const table = [...operators].map(([name, names]) => `| \`${name}\` | ${names.join(' ')} |`).join('\n');
  const filters = keys.map(({ filter }) => filter);
  const description = paragraphs(
    `Further conditions, each sent as a parameter of its own, such as \`{ "${keys[0]!.key}": … }\`.`,
    `| Field | Operators |\n| --- | --- |\n${table}`,
    captionList(filters),
    absenceNotes(filters),
  );
  const properties = keys.map(({ key, schema }) => [
    key,
    schema.type === 'array' ? { ...TEXT, description: 'Values separated by commas' } : schema,
  ]);
  return {
    name: 'moreFilters',
    in: 'query',
    required: false,
    style: 'form',
    explode: true,
    description,
    schema: { type: 'object', properties: Object.fromEntries(properties) as Schema, example: {} },
  };
}

/** The operator that gets an input of its own where not all can: the first, but an array's `has` before `isNull`. */
function mainOperator({ operators: { query = [] } }: ResolvedFilter): string | undefined {
  return query[0] === 'isNull' && query.includes('has') ? 'has' : query[0];
}

export function singleRowParameters(template: ResolvedTemplate): Schema[] {
  return Object.entries(singleRowSchemas(template)).map(([name, schema]) => parameter(name, schema));
}

export function queryParameters(template: ResolvedTemplate, answer: Answer, allInputs = false): Schema[] {
  const keys = filterKeys(template);
  const isMain = ({ filter, operator }: FilterKey): boolean => operator === mainOperator(filter);
  const inputs = allInputs || keys.length <= MAX_FILTER_INPUTS ? keys : keys.filter(isMain).slice(0, MAX_FILTER_INPUTS);
  const others = keys.filter((key) => !inputs.includes(key));

  const hasDirection = template.settings.parameters.direction !== undefined;
  const choices = sortChoices(template, 'query', answer);
  const sorts = choices.flatMap(({ name, directions }) =>
    // With a direction parameter, a sort that only descends is named without its minus too.
    [
      ...(hasDirection || directions.includes('asc') ? [name] : []),
      ...(directions.includes('desc') ? [`-${name}`] : []),
    ],
  );
  const isDynamic = template.options.dynamic !== undefined;
  const hasDynamicSorts = isDynamic && answer !== 'groups';
  const sort = {
    ...arrayOf(orDynamicName(oneOfValues(sorts), hasDynamicSorts)),
    description: paragraphs('Sort keys, in order; a minus sorts descending', captionList(choices)),
  };
  return [
    ...inputs.map(filterParameter),
    ...(others.length > 0 ? [moreFiltersParameter(others)] : []),
    ...(isDynamic ? [DYNAMIC_FILTERS_PARAMETER] : []),
    ...(sorts.length > 0 || hasDynamicSorts ? [parameter(template.settings.parameters.sort, sort)] : []),
    ...Object.entries(optionSchemas(template, 'query', answer)).map(([name, schema]) => parameter(name, schema)),
  ];
}
