import { readdirSync, readFileSync } from 'node:fs';

const SOURCE = 'libs/filterable/src';
const PAGE = readFileSync('docs/production/troubleshooting.md', 'utf8');

/** These sections quote the compiler, or nothing. */
const OTHER_SECTIONS = /^(Compile errors|Wrong results)/;

/** A message is the code that makes up a whole heading, or the whole first cell of a table's row. */
const QUOTED_MESSAGE = /^(?:### `([^`]+)`$|\| `([^`]+)` +\|)/gm;

const messages = PAGE.split(/^## /m)
  .filter((section) => !OTHER_SECTIONS.test(section))
  .flatMap((section) => [...section.matchAll(QUOTED_MESSAGE)])
  .map(([, heading, cell]) => heading ?? cell);

/** The library's source, with `…` for each placeholder in a text: `${name}` in code, and `{name}` in the catalogue. */
const source = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.ts') && !name.endsWith('.spec.ts'))
  .map((name) => readFileSync(`${SOURCE}/${name}`, 'utf8'))
  .join('\n')
  .replace(/^\s*(\/\/|\/?\*).*/gm, '')
  .replace(/\$\{[^{}\n]*\}|\{\w+\}/g, '…');

describe('the troubleshooting page', () => {
  it('quotes messages in a form that this test finds', () => {
    expect(messages.length).toBeGreaterThan(50);
  });

  it('quotes only messages that the library still has', () => {
    expect(messages.filter((message) => !source.includes(message))).toEqual([]);
  });
});
