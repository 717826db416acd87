const $ = (id) => document.getElementById(id);

/** Strings among the children become text, never markup. */
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** A list of checkboxes for each facet in `titles`. Ticking one changes its set in `picked`. */
export function showFacets(titles, facets, picked, onChange) {
  function choice(name, value) {
    const values = picked[name];
    const count = facets[name].find((entry) => entry.value === value)?.count ?? 0;
    const box = element('input', { type: 'checkbox', id: `${name}:${value}`, checked: values.has(value) });
    box.addEventListener('change', () => {
      if (box.checked) values.add(value);
      else values.delete(value);
      onChange();
    });
    return element('label', {}, box, element('span', {}, value), element('small', {}, count.toLocaleString('en')));
  }

  const lists = Object.entries(titles).map(([name, title]) => {
    // A ticked value stays when no row has it, so that it can be unticked.
    const values = [...new Set([...facets[name].map(({ value }) => value), ...picked[name]])].sort();
    return element('fieldset', {}, element('legend', {}, title), ...values.map((value) => choice(name, value)));
  });
  const focused = document.activeElement.id;
  $('facets').replaceChildren(...lists);
  $(focused)?.focus();
}

const monthNumber = (month) => Number(month.slice(0, 4)) * 12 + Number(month.slice(5));

/** A bar for each month. The server leaves out empty months, so each bar is put in its own column. */
export function showChart(months) {
  const most = Math.max(...months.map(({ count }) => count));
  const bars = months.map(({ value, count }) => {
    const bar = element('div', { role: 'img', title: `${value}: ${count}` });
    bar.style.gridColumn = monthNumber(value) - monthNumber(months[0].value) + 1;
    bar.style.height = `${(100 * count) / most}%`;
    return bar;
  });
  $('chart').replaceChildren(...bars);
  $('first-month').textContent = months.at(0)?.value ?? '';
  $('last-month').textContent = months.at(-1)?.value ?? '';
}
