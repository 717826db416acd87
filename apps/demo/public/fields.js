const KINDS = { text: 'text', integer: 'number', float: 'number', date: 'date', timestamp: 'date' };

/**
 * The filters of a description, each with what the page makes of it. All are columns. One that can be counted by is
 * also a list of checkboxes or, if it is a date, the chart.
 */
export function fieldsOf({ filters, sorts, facets }) {
  return filters.map((filter) => {
    const kind = KINDS[filter.type];
    const isFacet = facets.includes(filter.name);
    return {
      ...filter,
      kind,
      directions: sorts.find(({ name }) => name === filter.name)?.directions ?? [],
      hasCheckboxes: isFacet && kind !== 'date',
      hasChart: isFacet && kind === 'date',
    };
  });
}

/** A field's value in an item. The dots of its name lead into nested objects. */
export function valueOf({ name }, item) {
  let value = item;
  for (const key of name.split('.')) value = value && Object.hasOwn(value, key) ? value[key] : undefined;
  return value;
}
