import type { ResolvedTemplate } from '../template/resolve-template.js';
import { captionList, paragraphs } from './caption-notes.js';
import { DYNAMIC_CONDITION, DYNAMIC_NAME } from './dynamic-fields.js';
import { absenceNotes } from './filter-notes.js';
import { type Answer, optionSchemas, sortChoices } from './option-schemas.js';
import { arrayOf, objectOf, oneOfValues, operandSchema, type Schema, valueSchema } from './schemas.js';

/** One schema for each set of fields that take the same operators and the same value. */
function conditionSchemas({ filters, settings }: ResolvedTemplate): Schema[] {
  const variants = new Map<string, { fields: string[]; operators: string[]; value: Schema; isFlag: boolean }>();
  for (const filter of filters.values()) {
    for (const arity of ['one', 'list', 'pair', 'none'] as const) {
      const operators = (filter.operators.body ?? []).filter((name) => settings.operators.get(name).arity === arity);
      if (operators.length === 0) continue;
      const value = operandSchema(valueSchema(filter), arity);
      const id = JSON.stringify([operators, value]);
      if (!variants.has(id)) variants.set(id, { fields: [], operators, value, isFlag: arity === 'none' });
      variants.get(id)!.fields.push(filter.name);
    }
  }
  return [...variants.values()].map(({ fields, operators, value, isFlag }) =>
    objectOf({ field: oneOfValues(fields), operator: oneOfValues(operators), value }, [
      'field',
      'operator',
      ...(isFlag ? [] : ['value']),
    ]),
  );
}

const entrySchema = (template: ResolvedTemplate, groupName: string): Schema => ({
  anyOf: [
    ...conditionSchemas(template),
    ...(template.options.dynamic ? [DYNAMIC_CONDITION] : []),
    { $ref: `#/components/schemas/${groupName}` },
  ],
});

/** The properties of a group. It contains itself, so it must be a named schema. */
export function groupProperties(template: ResolvedTemplate, groupName: string): Record<string, Schema> {
  const entry = entrySchema(template, groupName);
  const collections = [...template.filters.values()].filter(
    ({ field, operators }) => field.shape === 'collection' && operators.body,
  );
  const relation = oneOfValues(collections.map(({ name }) => name));
  const quantifiers = collections.length > 0 && {
    some: relation,
    none: relation,
    every: relation,
    filters: arrayOf(entry),
  };
  return { and: arrayOf(entry), or: arrayOf(entry), not: entry, ...quantifiers };
}

export function bodySchema(template: ResolvedTemplate, groupName: string, answer: Answer): Schema {
  const sorts = sortChoices(template, 'body', answer);
  const sortSchemas = [['asc', 'desc'], ['asc'], ['desc']].flatMap((allowed) => {
    const names = sorts.filter(({ directions }) => directions.join() === allowed.join()).map(({ name }) => name);
    const direction = oneOfValues(allowed.map((name) => name.toUpperCase()));
    if (names.length === 0) return [];
    // A sort with no direction ascends, so one that only descends must name its direction.
    const required = allowed.includes('asc') ? ['field'] : ['field', 'direction'];
    return [objectOf({ field: oneOfValues(names), direction }, required)];
  });
  if (template.options.dynamic && answer !== 'groups')
    sortSchemas.push(objectOf({ field: DYNAMIC_NAME, direction: oneOfValues(['ASC', 'DESC']) }, ['field']));
  const filters = [...template.filters.values()];
  const notes = paragraphs(captionList(filters.filter(({ operators }) => operators.body)), absenceNotes(filters));
  const sortNotes = captionList(sorts);
  const example = {
    filters: exampleConditions(template),
    ...(answer !== 'groups' && {
      sorts: sorts
        .slice(0, 1)
        .map(({ name, directions }) => ({ field: name, direction: directions[0]!.toUpperCase() })),
    }),
  };
  return {
    ...objectOf({
      filters: { ...arrayOf(entrySchema(template, groupName)), ...(notes && { description: notes }) },
      ...(sortSchemas.length > 0 && {
        sorts: { ...arrayOf({ anyOf: sortSchemas }), ...(sortNotes && { description: sortNotes }) },
      }),
      ...optionSchemas(template, 'body', answer),
    }),
    example,
  };
}

/** At most one valid condition for the body's example. The example that Swagger UI makes up would be refused. */
function exampleConditions({ filters }: ResolvedTemplate): unknown[] {
  const conditions = [...filters.values()].flatMap(({ name, operators, field: { type }, parse }) => {
    const samples: Record<string, unknown> = { text: 'a', integer: 1, boolean: true, enum: type.members?.[0] };
    const operator = ['icontains', 'contains', 'gte', 'eq'].find((wanted) => operators.body?.includes(wanted));
    return operator && !parse && samples[type.kind] !== undefined
      ? [{ field: name, operator, value: samples[type.kind] }]
      : [];
  });
  return conditions.slice(0, 1);
}
