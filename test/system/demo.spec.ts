import { type ChildProcess, execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { type Browser, chromium, type Locator, type Page } from 'playwright-core';
import { eventually, freePort, Project } from './processes.js';

let demo: ChildProcess, browser: Browser, origin: string;

beforeAll(async () => {
  const port = await freePort();
  origin = `http://127.0.0.1:${port}`;
  demo = spawn('npm', ['start'], {
    env: { ...process.env, PORT: String(port), DATABASE_URL: '' },
    detached: true,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  let printed = '';
  demo.stdout!.on('data', (text) => (printed += text));
  await eventually(() => expect(printed).toContain(`:${port}/users?`));

  browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? execSync('command -v chromium', { encoding: 'utf8' }).trim(),
    args: ['--disable-gpu', '--disable-quic'],
  });
});

afterAll(async () => {
  await browser?.close();
  // npm's whole process group, which holds the demo.
  process.kill(-demo.pid!);
  await once(demo, 'close');
});

/** The creators of the users that `createdBy.firstName.contains=John` finds, as a check that needs no second query. */
function expectCreatedByJohns({ data }, count: number) {
  expect(data.map(({ createdBy }) => createdBy.firstName)).toEqual(Array(count).fill(expect.stringContaining('John')));
}

describe('the page', () => {
  let page: Page, users: any[], troubles: string[];

  // Every user, unfiltered, so that each test can work out its own answer.
  beforeAll(async () => {
    const lines = await (await fetch(`${origin}/users/export.ndjson?include=department`)).text();
    users = lines
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  });

  beforeEach(async () => {
    troubles = [];
    page = await browser.newPage({
      viewport: { width: 1280, height: 740 },
      timezoneId: 'Pacific/Auckland',
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    page.setDefaultTimeout(20_000);
    page.on('pageerror', ({ message }) => troubles.push(message));
    page.on('request', (request) => request.url().startsWith(`${origin}/`) || troubles.push(request.url()));
    page.on('console', (message) => /AG Grid|Content Security/.test(message.text()) && troubles.push(message.text()));
    await page.goto(origin);
    await expectListed(users);
  });

  afterEach(async () => {
    await page.close();
    expect(troubles).toEqual([]);
  });

  const cell = (row: number, column: string) => page.locator(`[row-index="${row}"] [col-id="${column}"]`);
  const shows = (locator: Locator, text: string) => locator.and(page.getByText(text, { exact: true })).waitFor();
  const columnFilter = (name: string) =>
    page.locator(`.ag-floating-filter input[aria-label="${name} Filter Input"]:visible`);
  const choice = (value: string) => page.locator('#facets label', { hasText: value });
  const sortBy = (column: string) => page.locator(`.ag-header-cell[col-id="${column}"] .ag-header-cell-text`).click();

  /** The total, the first row and the chart are those of `expected`. */
  async function expectListed(expected: any[]) {
    await shows(page.locator('#total'), `${expected.length.toLocaleString('en')} users`);
    await cell(0, 'lastName').getByText(expected[0].lastName).waitFor();
    const months = expected.map(({ createdAt }) => createdAt.slice(0, 7)).sort();
    expect(await page.locator('#chart div').evaluateAll((bars) => bars.map((bar) => bar.title))).toEqual(
      [...new Set(months)].map((month) => `${month}: ${months.filter((one) => one === month).length}`),
    );
  }

  it('filters by columns and facets, sorts, and gives the same rows as a URL and as CSV', async () => {
    await columnFilter('First Name').fill('ma');
    await choice('Germany').click();
    await choice('Japan').click();
    const named = users.filter(({ firstName }) => /ma/i.test(firstName));
    const expected = named.filter(({ address }) => ['Germany', 'Japan'].includes(address.country));
    await expectListed(expected);
    await shows(
      choice('India').locator('small'),
      `${named.filter(({ address }) => address.country === 'India').length}`,
    );
    await shows(choice('EDITOR').locator('small'), `${expected.filter(({ role }) => role === 'EDITOR').length}`);

    const ages = expected.map(({ age }) => age).sort((a, b) => a - b);
    await sortBy('age');
    await page.locator('#export[href*="sort=age"]').waitFor();
    await cell(0, 'age').getByText(`${ages[0]}`).waitFor();
    if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT, animations: 'disabled' });

    await page.getByRole('button', { name: 'Copy' }).click();
    await shows(page.locator('#copy'), 'Copied');
    const { data, meta } = await (await fetch(await page.evaluate<string>('navigator.clipboard.readText()'))).json();
    expect([data.map(({ age }) => age), meta.total, meta.ignored]).toEqual([ages.slice(0, 50), ages.length, undefined]);

    const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Export CSV').click()]);
    const [head, ...rows] = readFileSync(await download.path(), 'utf8')
      .trim()
      .split('\r\n')
      .map((line) => line.split(','));
    expect(rows.map((row) => Number(row[head!.indexOf('age')]))).toEqual(ages);
  });

  it('searches, and keeps a ticked choice that no row has', async () => {
    await choice('Legal').click();
    await page.getByLabel('Search').fill('okafor');
    await expectListed(
      users.filter(({ lastName, department }) => lastName === 'Okafor' && department.name === 'Legal'),
    );
    await page.getByLabel('Search').fill('nobody');
    await shows(page.locator('#total'), '0 users');
    await shows(choice('Legal').locator('small'), '0');
  });

  it('filters by a number, and by the day that a cell shows', async () => {
    const dayOf = ({ createdAt }) => createdAt.slice(0, 10);
    const day = dayOf(users.find((user, index) => index > 100 && dayOf(user) === dayOf(users[index + 1])));
    await columnFilter('Joined').fill(day);
    await expectListed(users.filter((user) => dayOf(user) === day));
    await columnFilter('Joined').fill('');
    await columnFilter('Age').fill('30');
    await expectListed(users.filter(({ age }) => age === 30));
  });

  it('sorts by every column', async () => {
    for (const column of ['firstName', 'lastName', 'role', 'department.name', 'country', 'createdAt', 'lastLogin']) {
      const [response] = await Promise.all([
        page.waitForResponse((one) => one.url().includes(`sort=${column}`)),
        sortBy(column),
      ]);
      expect([response.status(), (await response.json()).meta.ignored]).toEqual([200, undefined]);
    }
  });

  it('loads more rows as it scrolls', async () => {
    await cell(0, 'age').hover();
    const [first, second] = await Promise.all([0, 1].map((row) => cell(row, 'age').boundingBox()));
    await page.mouse.wheel(0, 2000 * (second!.y - first!.y));
    await cell(2005, 'createdAt').getByText(users[2005].createdAt.slice(0, 10)).waitFor();
  });

  it('tells errors in words, and recovers', async () => {
    await columnFilter('Age').fill('1.5');
    await page.locator('#error').getByText('"1.5" is not a whole number').waitFor();
    expect(await page.locator('#export').getAttribute('href')).toBeNull();

    await page.route('**/users?*', (route) => route.abort());
    await columnFilter('Age').fill('');
    await shows(page.locator('#error'), 'The server cannot be reached.');

    await page.unrouteAll();
    await page.getByLabel('Search').fill('okafor');
    await expectListed(users.filter(({ lastName }) => lastName === 'Okafor'));
    expect(await page.locator('#error').isVisible()).toBe(false);
  });

  it('keeps text as text, in cells, facets and errors', async () => {
    const markup = '<i class="markup">Sales</i>';
    await page.route('**/users?*', async (route) => {
      const json = await (await route.fetch()).json();
      json.data[0].firstName = json.facets.country[0].value = markup;
      await route.fulfill({ json });
    });
    await choice('ADMIN').click();
    await cell(0, 'firstName').getByText(markup).waitFor();
    await choice(markup).waitFor();

    await page.route('**/users?*', (route) => route.fulfill({ status: 400, json: { message: markup } }));
    await choice('ADMIN').click();
    await shows(page.locator('#error'), markup);
    expect(await page.locator('.markup').count()).toBe(0);
  });
});

describe('Swagger UI', () => {
  async function open(method: string, path: string): Promise<Locator> {
    const page = await browser.newPage({ viewport: { width: 1100, height: 900 } });
    await page.goto(`${origin}/docs`);
    const operation = page.locator(`.opblock-${method}`, { has: page.locator(`[data-path="${path}"]`) });
    await operation.locator('.opblock-summary-control').click();
    return operation;
  }

  async function execute(operation: Locator) {
    await operation.getByRole('button', { name: 'Execute' }).click();
    return JSON.parse(await operation.locator('.live-responses-table .highlight-code code').innerText());
  }

  it('runs a GET', async () => {
    const operation = await open('get', '/users');
    const row = (name: string) => operation.locator(`tr[data-param-name="${name}"]`);
    await row('createdBy.firstName.contains').locator('input').fill('John');
    await row('role').locator('select').selectOption('ADMIN');
    await row('moreFilters').locator('textarea').fill('{ "age.between": "30,40" }');
    await row('size').locator('input').fill('3');
    await row('include').locator('select').selectOption('createdBy');

    const page = await execute(operation);
    expectCreatedByJohns(page, 3);
    expect(page.data.filter(({ role, age }) => role !== 'ADMIN' || age < 30 || age > 40)).toEqual([]);
    expect(page.meta.ignored).toBeUndefined();
  });

  it('runs a POST, first as it is offered', async () => {
    const offered = await execute(await open('post', '/users/list'));
    expect(offered.data.length).toBeGreaterThan(0);

    const operation = await open('post', '/users/list');
    const filters = [{ field: 'createdBy.firstName', operator: 'contains', value: 'John' }];
    await operation.locator('textarea').fill(JSON.stringify({ filters, include: ['createdBy'], size: 2 }));
    expectCreatedByJohns(await execute(operation), 2);
  });
});

it('the typed client bundles for a browser, with nothing but itself, and runs there', async () => {
  const { outputFiles, metafile } = await build({
    stdin: { contents: `export * from 'nestjs-filterable/client'`, resolveDir: '.' },
    tsconfigRaw: {},
    bundle: true,
    platform: 'browser',
    globalName: 'filterable',
    write: false,
    metafile: true,
  });
  expect(Object.keys(metafile.inputs).filter((file) => !file.startsWith('dist/esm/client/'))).toEqual(['<stdin>']);

  const page = await browser.newPage();
  await page.goto(`${origin}/docs`);
  await page.addScriptTag({ content: outputFiles[0]!.text });
  const request = {
    filters: [{ not: { not: { field: 'createdBy.firstName', operator: 'contains', value: 'John' } } }],
    include: ['createdBy'],
    size: 4,
  };
  expectCreatedByJohns(
    await page.evaluate(
      `fetch('/users?' + filterable.listClient().toQueryString(${JSON.stringify(request)})).then((r) => r.json())`,
    ),
    4,
  );
});

it('openapi-typescript makes a client that compiles and gets right rows', async () => {
  const project = new Project();
  try {
    project.write({
      'package.json': { type: 'module' },
      'tsconfig.json': { compilerOptions: { strict: true, module: 'NodeNext', target: 'ES2022' } },
      'openapi.json': await (await fetch(`${origin}/docs-json`)).text(),
      'main.ts': `
        import createClient from 'openapi-fetch';
        import type { paths } from './api.js';

        const api = createClient<paths>({ baseUrl: '${origin}', querySerializer: { array: { style: 'form', explode: false }, object: { style: 'form', explode: true } } });
        const get = await api.GET('/users', {
          params: { query: { 'createdBy.firstName.contains': 'John', moreFilters: { 'age.gte': 60 }, sort: ['-age', 'id'], include: ['createdBy'], size: 3 } },
        });
        const post = await api.POST('/users/list', {
          body: {
            filters: [{ field: 'createdBy.firstName', operator: 'contains', value: 'John' }, { not: { field: 'age', operator: 'lt', value: 60 } }],
            sorts: [{ field: 'age', direction: 'DESC' }, { field: 'id' }],
            include: ['createdBy'],
            size: 3,
          },
        });
        const refused = await api.GET('/users', { params: { query: { size: 1000 } } });
        // @ts-expect-error There is no such role.
        void (() => api.GET('/users', { params: { query: { role: 'KING' } } }));
        const total: number | undefined = get.data?.meta.total;
        console.log(JSON.stringify({ get: get.data, post: post.data, total, code: refused.error?.errors[0]?.code }));`,
    });
    await project.install('openapi-typescript@7 openapi-fetch@0.17 typescript@5');
    await project.run('npx openapi-typescript openapi.json -o api.ts');
    await project.run('npx tsc');
    const { get, post, total, code } = JSON.parse(await project.run('node main.js'));
    expectCreatedByJohns(get, 3);
    expect([post.data, post.meta.total, code]).toEqual([get.data, total, 'limit_exceeded']);
  } finally {
    project.remove();
  }
});
