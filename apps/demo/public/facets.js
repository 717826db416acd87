import { byId, element } from './dom.js';

/** A list of checkboxes for each field that has them. Ticking one changes its set in `picked`. */
export function showFacets(fields, facets, picked, onChange) {
  function checkbox(name, value) {
    const values = picked.get(name);
    const count = facets[name].find((entry) => entry.value === value)?.count ?? 0;
    const box = element('input', { type: 'checkbox', id: `${name}:${value}`, checked: values.has(value) });
    box.addEventListener('change', () => {
      if (box.checked) values.add(value);
      else values.delete(value);
      onChange();
    });
    return element('label', {}, box, element('span', {}, value), element('small', {}, count.toLocaleString('en')));
  }

  function list({ name, label, values: members }) {
    const counted = facets[name].map(({ value }) => value).filter((value) => value !== null);
    // A ticked value stays when no row has it, so that it can be unticked.
    const values = members ?? [...new Set([...counted, ...picked.get(name)])].sort();
    return element('fieldset', {}, element('legend', {}, label), ...values.map((value) => checkbox(name, value)));
  }

  const focused = document.activeElement.id;
  byId('facets').replaceChildren(...fields.filter(({ hasCheckboxes }) => hasCheckboxes).map(list));
  byId(focused)?.focus();
}
