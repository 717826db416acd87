// A view is what `normalize` gives: `{ filters, sorts, search }`. The page spreads it over its controls.
import { filterModelOf } from './column-filters.js';
import { flattened, namesIn } from './conditions.js';

/**
 * Gives each condition to the control that can show it. The rest are `others`, which the page lists and still applies.
 *
 * @returns `picked` has the ticked values by the name of their facet, and `filterModel` is for the grid.
 */
export function controlsOf({ filters = [] }, fields) {
  const picked = new Map();
  const filterModel = {};
  let others = flattened(filters);

  for (const field of fields) {
    const own = others.filter((entry) => namesIn(entry).every((name) => name === field.name));
    const choice = field.hasCheckboxes ? own.find(isChoice) : undefined;
    if (field.hasCheckboxes) picked.set(field.name, new Set(choice ? [choice.value].flat() : []));
    const model = filterModelOf(field, own);
    if (model) filterModel[field.name] = model;
    const shown = model ? own : [choice];
    others = others.filter((entry) => !shown.includes(entry));
  }
  return { picked, filterModel, others };
}

/** An empty list matches no row, whereas no ticked box means any row. */
const isChoice = ({ operator, value }) => operator === 'eq' || (operator === 'in' && value.length > 0);

/** The view that the controls make up. `fromGrid` is what `fromAgGrid` gave. */
export function viewOf({ picked, others }, fromGrid, search) {
  const choices = [...picked]
    .filter(([, values]) => values.size > 0)
    .map(([field, values]) => ({ field, operator: 'in', value: [...values] }));
  return { filters: [...fromGrid.filters, ...choices, ...others], sorts: fromGrid.sorts, search: search || undefined };
}

/** Takes out of a view what names a field that is not among `fields`. `missing` has those names. */
export function narrowedTo(view, fields) {
  const { filters = [], sorts = [] } = view;
  const isKnown = (name) => fields.some((field) => field.name === name);
  const names = new Set([...filters, ...sorts].flatMap(namesIn));
  return {
    view: {
      ...view,
      filters: filters.filter((entry) => namesIn(entry).every(isKnown)),
      sorts: sorts.filter(({ field }) => isKnown(field)),
    },
    missing: [...names].filter((name) => !isKnown(name)),
  };
}

/** The request for a view's rows. The first block of them brings the facets too. */
export function requestOf(view, fields, { offset, size }) {
  // A facet leaves out the top-level conditions on its own field. In a group, those on the date narrow the chart too.
  const charted = fields.filter(({ hasChart }) => hasChart).map(({ name }) => name);
  const filters = view.filters.map((entry) => (charted.includes(entry.field) ? { and: [entry] } : entry));
  const counted = offset === 0 ? fields.filter((field) => field.hasCheckboxes || field.hasChart) : [];
  return { ...view, filters, offset, size, facets: counted.map(({ name }) => name) };
}
