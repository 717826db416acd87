import { byId, element } from './dom.js';

const monthNumber = (month) => Number(month.slice(0, 4)) * 12 + Number(month.slice(5));

/** A bar for each month. The server leaves out empty months, so each bar is put in its own column. */
export function showChart(fields, facets) {
  const field = fields.find(({ hasChart }) => hasChart);
  const months = facets[field?.name] ?? [];
  const most = Math.max(...months.map(({ count }) => count));
  const bars = months.map(({ value, count }) => {
    const bar = element('div', { role: 'img', title: `${value}: ${count}` });
    bar.style.gridColumn = monthNumber(value) - monthNumber(months[0].value) + 1;
    bar.style.height = `${(100 * count) / most}%`;
    return bar;
  });
  byId('chart-title').textContent = field ? `${field.label}, by month` : '';
  byId('chart').replaceChildren(...bars);
  byId('first-month').textContent = months.at(0)?.value ?? '';
  byId('last-month').textContent = months.at(-1)?.value ?? '';
}
