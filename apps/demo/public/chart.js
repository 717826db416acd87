import { byId, element } from './dom.js';

/** A bar for each month. The facet is declared with `fill`, so the empty months are there too. */
export function showChart(fields, facets) {
  const field = fields.find(({ hasChart }) => hasChart);
  const months = facets[field?.name] ?? [];
  const most = Math.max(1, ...months.map(({ count }) => count));
  const bars = months.map(({ value, count }) => {
    const bar = element('div', { role: 'img', title: `${value}: ${count}` });
    bar.style.height = `${(100 * count) / most}%`;
    return bar;
  });
  byId('chart-title').textContent = field ? `${field.label}, by month` : '';
  byId('chart').replaceChildren(...bars);
  byId('first-month').textContent = months.at(0)?.value ?? '';
  byId('last-month').textContent = months.at(-1)?.value ?? '';
}
