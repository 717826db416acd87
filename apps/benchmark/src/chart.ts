import { bestPeer, figure, type Results, type Timings } from './report.js';

const [WIDTH, LEFT, TOP, BAR, GAP] = [760, 150, 64, 13, 14];
const [SHORTEST, DECADES] = [0.1, 5];

const series: readonly (readonly [label: string, colour: string, time: (timings: Timings) => number | undefined])[] = [
  ['hand-written SQL', '#9aa3ad', (timings) => timings.sql.median],
  ['nestjs-filterable', '#1a6fdb', (timings) => timings.ours.median],
  ['nestjs-paginate, its better setting', '#e08a1e', (timings) => bestPeer(timings)?.median],
];

const lengthOf = (milliseconds: number): number =>
  Math.max(1, Math.round(((WIDTH - LEFT - 40) * Math.log10(milliseconds / SHORTEST)) / DECADES));
const text = (x: number, y: number, content: string, anchor = 'start'): string =>
  `<text x="${x}" y="${y}" text-anchor="${anchor}">${content}</text>`;
const bar = (x: number, y: number, width: number, colour: string): string =>
  `<rect x="${x}" y="${y}" width="${width}" height="${BAR - 2}" fill="${colour}"/>`;

/** The medians as an SVG bar chart. */
export function drawChart(users: number, results: Results): string {
  const rowHeight = series.length * BAR + GAP;
  const height = TOP + results.length * rowHeight;
  const legend = series.map(
    ([label, colour], index) => bar(LEFT + index * 150, 36, 11, colour) + text(LEFT + 16 + index * 150, 46, label),
  );
  const rows = results.flatMap(([name, timings], row) => [
    text(LEFT - 10, TOP + row * rowHeight + 23, name, 'end'),
    ...series.map(([, colour, time], index) => {
      const milliseconds = time(timings);
      if (milliseconds === undefined) return '';
      const [y, length] = [TOP + row * rowHeight + index * BAR, lengthOf(milliseconds)];
      return bar(LEFT, y, length, colour) + text(LEFT + length + 5, y + 10, figure(milliseconds));
    }),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="12" fill="#222">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text(
      LEFT,
      22,
      `Median milliseconds at ${users.toLocaleString('en')} users, on a logarithmic scale from ${SHORTEST} ms. Shorter is better.`,
    ),
    ...legend,
    ...rows.filter(Boolean),
    '</svg>\n',
  ].join('\n');
}
