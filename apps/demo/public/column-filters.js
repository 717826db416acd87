// Says which of AG Grid's filters a field gets, and turns conditions back into their models: `fromAgGrid` in reverse.

const TEXT_OPTIONS = [
  { type: 'contains', operator: 'icontains' },
  { type: 'notContains', operator: 'icontains', isNegated: true },
  { type: 'equals', operator: 'ieq' },
  { type: 'notEqual', operator: 'ieq', isNegated: true },
  { type: 'startsWith', operator: 'istartsWith' },
  { type: 'endsWith', operator: 'iendsWith' },
];

const ORDERED_OPTIONS = [
  { type: 'equals', operator: 'eq' },
  { type: 'notEqual', operator: 'neq' },
  { type: 'greaterThan', operator: 'gt' },
  { type: 'greaterThanOrEqual', operator: 'gte' },
  { type: 'lessThan', operator: 'lt' },
  { type: 'lessThanOrEqual', operator: 'lte' },
  { type: 'blank', operator: 'isNull', isFlag: true },
  { type: 'notBlank', operator: 'isNotNull', isFlag: true },
];

/** By a field's kind. `modelOf` gives nothing for a value that the input cannot show, such as the date `now-7d`. */
const FILTERS = {
  text: {
    component: 'agTextColumnFilter',
    options: TEXT_OPTIONS,
    modelOf: (value) => typeof value === 'string' && value !== '' && { filter: value },
  },
  number: {
    component: 'agNumberColumnFilter',
    options: ORDERED_OPTIONS,
    modelOf: (value) => typeof value === 'number' && { filter: value },
  },
  date: {
    component: 'agDateColumnFilter',
    options: ORDERED_OPTIONS,
    modelOf: (value) =>
      typeof value === 'string' && /^\d{4}-\d\d-\d\d$/.test(value) && { dateFrom: `${value} 00:00:00` },
  },
};

/** The options whose operator the server allows. A field with checkboxes needs none. */
function optionsOf(field) {
  if (!field.kind || field.hasCheckboxes) return [];
  return FILTERS[field.kind].options.filter(({ operator }) => field.operators.includes(operator));
}

/** The part of a column's definition that gives it a filter. */
export function columnFilterOf(field) {
  const filterOptions = optionsOf(field).map(({ type }) => type);
  if (filterOptions.length === 0) return {};
  if (filterOptions.includes('greaterThan') && filterOptions.includes('lessThan')) filterOptions.push('inRange');
  return { filter: FILTERS[field.kind].component, filterParams: { filterOptions }, floatingFilter: true };
}

/** The model of a column's filter that means all of `entries`, or nothing if it cannot. It holds two conditions at most. */
export function filterModelOf(field, entries) {
  const alternatives = entries.length === 1 ? entries[0].or : undefined;
  const conditions = (alternatives ?? entries).map((entry) => conditionModelOf(field, entry));
  if (conditions.length > 2 || conditions.includes(undefined)) return undefined;
  if (conditions.length < 2) return conditions[0];
  return { filterType: field.kind, operator: alternatives ? 'OR' : 'AND', conditions };
}

function conditionModelOf(field, entry) {
  const { operator, value } = entry.not ?? entry;
  const option = optionsOf(field).find(
    (candidate) => candidate.operator === operator && Boolean(candidate.isNegated) === Boolean(entry.not),
  );
  if (!option) return undefined;

  const model = { filterType: field.kind, type: option.type };
  if (option.isFlag) return value === false ? undefined : model;
  const valueModel = FILTERS[field.kind].modelOf(value);
  return valueModel ? { ...model, ...valueModel } : undefined;
}
