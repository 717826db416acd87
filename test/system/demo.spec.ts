import { type ChildProcess, execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { build } from 'esbuild';
import { type Browser, chromium, type Locator, type Page } from 'playwright-core';
import { eventually, freePort, Project } from './processes.js';

const AS_ADMIN = { headers: { 'x-role': 'admin' } };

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
    const lines = await (await fetch(`${origin}/users/export.ndjson?include=department`, AS_ADMIN)).text();
    users = lines
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  });

  beforeEach(async () => {
    troubles = [];
    page = await browser.newPage({
      viewport: { width: 1480, height: 860 },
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
  const columnFilter = (label: string) =>
    page.getByLabel(`${label} Filter Input`, { exact: true }).and(page.locator('.ag-floating-filter input:visible'));
  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const roleSwitch = (name: string) => page.getByRole('radio', { name });
  const header = (label: string) => page.locator('.ag-header-cell-text').and(page.getByText(label, { exact: true }));
  const query = () => decodeURIComponent(new URL(page.url()).search);
  const choice = (value: string) => page.locator('#facets label', { hasText: value });
  const sortBy = (column: string) => page.locator(`.ag-header-cell[col-id="${column}"] .ag-header-cell-text`).click();

  /** The total, the first row and the chart are those of `expected`. */
  async function expectListed(expected: any[]) {
    await shows(page.locator('#total'), `${expected.length.toLocaleString('en')} users`);
    await cell(0, 'lastName').getByText(expected[0].lastName).waitFor();
    const months = expected.map(({ createdAt }) => createdAt.slice(0, 7)).sort();
    const bars = await page.locator('#chart div').evaluateAll((all) => all.map((bar) => bar.title));
    expect(bars.filter((bar) => !bar.endsWith(': 0'))).toEqual(
      [...new Set(months)].map((month) => `${month}: ${months.filter((one) => one === month).length}`),
    );
    const monthNumbers = bars.map((bar) => Number(bar.slice(0, 4)) * 12 + Number(bar.slice(5, 7)));
    expect(monthNumbers).toEqual(monthNumbers.map((_, index) => monthNumbers[0] + index));
  }

  async function exportedLines(): Promise<string[]> {
    const [download] = await Promise.all([page.waitForEvent('download'), button('Export CSV').click()]);
    return readFileSync(await download.path(), 'utf8')
      .trim()
      .split('\r\n');
  }

  async function saveView(name: string) {
    await button('+ Save this view').click();
    await page.getByRole('textbox', { name: 'Name', exact: true }).fill(name);
    await button('Save').click();
    await button(name).waitFor();
  }

  async function addField(label: string, choices = '') {
    await button('Add field').click();
    await page.getByLabel('Label', { exact: true }).fill(label);
    await page.getByLabel('Choices').fill(choices);
    await button('Add').click();
  }

  /** Every user, with the value of a custom field, read with no filter. */
  async function usersWith(key: string): Promise<any[]> {
    const values: unknown[] = [];
    while (values.length < users.length) {
      const { data } = await (await fetch(`${origin}/directory?size=100&offset=${values.length}`)).json();
      values.push(...data.map(({ custom }) => custom[key]));
    }
    return users.map((user, index) => ({ ...user, value: values[index] }));
  }

  it('names no field in its scripts', async () => {
    const { filters } = await (await fetch(`${origin}/directory/description`, AS_ADMIN)).json();
    const folder = 'apps/demo/public';
    const code = readdirSync(folder)
      .filter((file) => file.endsWith('.js'))
      .map((file) => readFileSync(`${folder}/${file}`, 'utf8').replace(/^\s*(?:\/\/|\/?\*).*$/gm, ''))
      .join('\n');
    // The script has a `role` of its own, the caller's.
    const names = filters.map(({ name }) => name).filter((name) => name !== 'role');
    expect(names).toContain('salary');
    expect(names.filter((name) => new RegExp(`\\b${name}\\b`).test(code))).toEqual([]);
  });

  it('follows the description: its columns, labels, operators and facets', async () => {
    await page.route('**/directory/description', async (route) => {
      const json = await (await route.fetch()).json();
      const named = (wanted: string) => json.filters.find(({ name }) => name === wanted);
      json.filters = [named('lastName'), { ...named('age'), label: 'Years', operators: ['gte'] }, named('role')];
      await route.fulfill({ json });
    });
    await page.reload();
    await columnFilter('Years').fill('60');
    await shows(page.locator('#total'), `${users.filter(({ age }) => age >= 60).length} users`);
    expect(await page.locator('.ag-header-cell-text').allTextContents()).toEqual(['Last name', 'Years', 'Role']);
    expect(await page.locator('legend').allTextContents()).toEqual(['Role']);
  });

  it('filters by columns and facets, sorts, and gives the same rows as a URL and as CSV', async () => {
    await columnFilter('First name').fill('ma');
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
    await page.waitForURL(/sort=age/);
    await cell(0, 'age').getByText(`${ages[0]}`).waitFor();

    await page.getByRole('button', { name: 'Copy' }).click();
    await shows(page.locator('#copy'), 'Copied');
    const { data, meta } = await (await fetch(await page.evaluate<string>('navigator.clipboard.readText()'))).json();
    expect([data.map(({ age }) => age), meta.total, meta.ignored]).toEqual([ages.slice(0, 50), ages.length, undefined]);

    const [head, ...rows] = (await exportedLines()).map((line) => line.split(','));
    expect(rows.map((row) => Number(row[head!.indexOf('Age')]))).toEqual(ages);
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

  it('puts the best match first, and forgives a typo', async () => {
    const named = (name: string) => users.filter(({ firstName }) => firstName === name);
    await page.getByLabel('Search').fill('john');
    await expectListed([...named('John'), ...named('Johnny')]);
    for (let row = 0; row < 10; row++) await cell(row, 'firstName').getByText('John', { exact: true }).waitFor();

    await page.getByLabel('Search').fill('kowalsky');
    await expectListed(users.filter(({ lastName }) => lastName === 'Kowalski'));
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
    for (const column of [
      'firstName',
      'lastName',
      'role',
      'department.name',
      'address.country',
      'createdAt',
      'lastLogin',
    ]) {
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
    expect(await button('Export CSV').isDisabled()).toBe(true);

    await page.route(/\/directory\?/, (route) => route.abort());
    await columnFilter('Age').fill('');
    await shows(page.locator('#error'), 'The server cannot be reached.');

    await page.unrouteAll();
    await page.getByLabel('Search').fill('okafor');
    await expectListed(users.filter(({ lastName }) => lastName === 'Okafor'));
    expect(await page.locator('#error').isVisible()).toBe(false);
  });

  it('keeps text as text, in cells, facets and errors', async () => {
    const markup = '<i class="markup">Sales</i>';
    await page.route(/\/directory\?/, async (route) => {
      const json = await (await route.fetch()).json();
      json.data[0].firstName = json.facets['address.country'][0].value = markup;
      await route.fulfill({ json });
    });
    await choice('ADMIN').click();
    await cell(0, 'firstName').getByText(markup).waitFor();
    await choice(markup).waitFor();

    await page.route(/\/directory\?/, (route) => route.fulfill({ status: 400, json: { message: markup } }));
    await choice('ADMIN').click();
    await shows(page.locator('#error'), markup);
    expect(await page.locator('.markup').count()).toBe(0);
  });

  it('shows the salary to an admin only, and says so when a filter goes with it', async () => {
    expect(await header('Salary').count()).toBe(0);
    expect((await exportedLines())[0]).not.toContain('Salary');

    await choice('Japan').click();
    await page.waitForURL(/Japan/);
    await roleSwitch('Admin').check();
    await columnFilter('Salary').fill('77000');
    const inJapan = users.filter(({ address }) => address.country === 'Japan');
    const expected = inJapan.filter(({ salary }) => salary === 77000);
    await expectListed(expected);
    await cell(0, 'salary').getByText('77,000').waitFor();
    await shows(page.locator('#headers'), 'x-role: admin');
    const [head, ...rows] = (await exportedLines()).map((line) => line.split(','));
    expect(rows.map((row) => row[head!.indexOf('Salary')])).toEqual(expected.map(() => '77000'));

    await roleSwitch('Visitor').check();
    await expectListed(inJapan);
    await page.locator('#notice').getByText('cannot see: Salary').waitFor();
    expect([await header('Salary').count(), query()]).toEqual([0, '?address.country.in=Japan']);

    await page.goBack();
    await expectListed(expected);
    expect(await roleSwitch('Admin').isChecked()).toBe(true);
  });

  it('keeps its state in its address, through a reload and the history', async () => {
    await choice('Sales').click();
    const inSales = users.filter(({ department }) => department.name === 'Sales');
    await expectListed(inSales);
    await columnFilter('First name').fill('o');
    await page.waitForURL(/icontains/);
    await page.getByLabel('Search').fill('okafor');
    await page.waitForURL(/search/);
    await sortBy('createdAt');
    await page.waitForURL(/sort/);
    const expected = inSales.filter((user) => /o/i.test(user.firstName) && user.lastName === 'Okafor').reverse();
    const address = '?firstName.icontains=o&department.name.in=Sales&sort=createdAt&search=okafor';
    expect(query()).toBe(address);

    await page.reload();
    await expectListed(expected);
    await cell(0, 'createdAt').getByText(expected[0].createdAt.slice(0, 10)).waitFor();
    expect(await columnFilter('First name').inputValue()).toBe('o');
    expect(await page.getByLabel('Search').inputValue()).toBe('okafor');
    expect([await choice('Sales').locator('input').isChecked(), query()]).toEqual([true, address]);

    for (let step = 0; step < 3; step++) await page.goBack();
    await expectListed(inSales);
    expect(await columnFilter('First name').inputValue()).toBe('');
    await page.goForward();
    await expectListed(inSales.filter(({ firstName }) => /o/i.test(firstName)));
  });

  it('leaves the history alone when a second step back overtakes the first', async () => {
    await page.clock.install();
    for (const address of ['?age=30', '?search=okafor', '?age=40']) {
      await page.evaluate((url) => history.pushState(null, '', url), address);
    }
    // The grid asks for its rows from a timer, so the list of the first step back now stops short of that.
    await page.clock.pauseAt(Date.now() + 60_000);
    await page.goBack();
    await eventually(async () => expect(await page.getByLabel('Search').inputValue()).toBe('okafor'));

    // The second step never gets its description, and the first one's list goes on.
    await page.route('**/directory/description', () => {});
    await page.goBack();
    await Promise.all([page.waitForResponse(/directory\?.*okafor/), page.clock.resume()]);
    expect(query()).toBe('?age=30');
  });

  it('opens an address written by hand, and lists the conditions that no control can show', async () => {
    const cases: [address: string, matches: (user: any) => boolean, listed: number][] = [
      ['age.gt=30&age.lte=40&role=EDITOR', ({ age, role }) => age > 30 && age <= 40 && role === 'EDITOR', 0],
      ['filter=age lt 21 or age gt 64', ({ age }) => age < 21 || age > 64, 0],
      [`filter=not firstName icontains 'a'`, ({ firstName }) => !/a/i.test(firstName), 0],
      [
        'createdAt.gte=2025-03-05&lastLogin.isNull=true',
        (user) => user.createdAt >= '2025-03-05' && !user.lastLogin,
        0,
      ],
      ['createdAt=2024&age.in=30,31', (user) => user.createdAt.startsWith('2024') && [30, 31].includes(user.age), 2],
      [`filter=age lt 21 or role eq 'ADMIN'`, ({ age, role }) => age < 21 || role === 'ADMIN', 1],
    ];
    const others = page.locator('#other-conditions button');
    for (const [address, matches, listed] of cases) {
      await page.goto(`${origin}/?${address}`);
      await expectListed(users.filter(matches));
      expect([address, await others.count()]).toEqual([address, listed]);
    }

    // The page has rewritten its address from its controls.
    await page.reload();
    await others.click();
    await expectListed(users);
  });

  it('says that it cannot use an address with a hidden field, an unknown one or a wrong value', async () => {
    for (const address of ['salary.gte=1', 'nothing=1', 'age=old']) {
      await page.goto(`${origin}/?${address}`);
      await page.locator('#notice').getByText('the address could not be used').waitFor();
      await expectListed(users);
    }
  });

  it('saves a view and recalls it, by keyboard alone', async () => {
    await choice('Brazil').locator('input').press('Space');
    await columnFilter('Age').fill('30');
    const expected = users.filter(({ age, address }) => age === 30 && address.country === 'Brazil');
    await expectListed(expected);
    await button('+ Save this view').press('Enter');
    await page.keyboard.type('Thirty in Brazil');
    await page.keyboard.press('Enter');
    await button('Thirty in Brazil').waitFor();
    await button('All users').press('Enter');
    await expectListed(users);

    await page.goto(origin);
    await button('Thirty in Brazil').press('Enter');
    await expectListed(expected);
    expect(await columnFilter('Age').inputValue()).toBe('30');
    expect(await page.locator(':focus').textContent()).toBe('Thirty in Brazil');

    await roleSwitch('Visitor').press('ArrowRight');
    await header('Salary').waitFor();
    expect(await button('Thirty in Brazil').count()).toBe(0);
  });

  // The fields that the next tests add stay, so these tests come last.
  it('adds a field while it runs, with its column, facet and sort', async () => {
    await roleSwitch('Admin').check();
    await header('Salary').waitFor();
    await addField('Shirt size', 'S, M, L');
    await page.getByRole('group', { name: 'Shirt size' }).getByLabel(/^M/).check();
    const medium = (await usersWith('Shirt_size')).filter(({ value }) => value === 'M');
    await expectListed(medium);
    await cell(0, 'custom.Shirt_size').getByText('M').waitFor();

    await saveView('Medium shirts');
    await choice('EDITOR').click();
    await columnFilter('First name').fill('a');
    await expectListed(medium.filter(({ role, firstName }) => role === 'EDITOR' && /a/i.test(firstName)));
    await sortBy('salary');
    await page.waitForURL(/sort=salary/);
    await cell(0, 'salary').getByText(/^4/).waitFor();
    await saveView('Editors by salary');
    if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT, animations: 'disabled' });

    await button('All users').click();
    await expectListed(users);
    await sortBy('custom.Shirt_size');
    await page.waitForURL(/sort=custom/);
    await cell(0, 'custom.Shirt_size').getByText('L').waitFor();

    await addField('Shirt size');
    await page.getByRole('dialog').getByText('There is already a field like "Shirt size".').waitFor();
  });

  it("keeps a user's text harmless in names, labels, choices, views and the CSV", async () => {
    const markup = `<img/class="markup"/src=x>&'\`$1\\%#?+é😀`;
    const formula = '=1+1, [a.b]: "c"';
    await page.setViewportSize({ width: 2000, height: 820 });
    await addField(markup, `${markup}, @SUM(A1), __proto__`);
    await header(markup).waitFor();
    await addField(formula);
    await header(formula).waitFor();

    await page.locator('fieldset').last().getByLabel(markup).check();
    const marked = (await usersWith(markup)).filter(({ value }) => value === markup);
    await expectListed(marked);
    await page.locator('[row-index="0"]').getByText(markup).waitFor();
    await header(markup).hover();
    await page.locator('.ag-tooltip').getByText(markup).waitFor();
    await columnFilter(formula).fill('7');
    const sevens = (await usersWith('=1+1_a_b_"c"')).filter(({ value }) => value === 7).map(({ id }) => id);
    const expected = marked.filter(({ id }) => sevens.includes(id));
    await expectListed(expected);
    await header(formula).click();
    await page.waitForURL(/sort=/);
    await saveView(markup);

    await page.reload();
    await shows(page.locator('#total'), `${expected.length} users`);
    await button('All users').click();
    await expectListed(users);
    const [head, ...rows] = await exportedLines();
    expect(head).toContain(`,"${markup.replaceAll('"', '""')}","'=1+1, [a.b]: ""c"""`);
    expect(rows.some((row) => row.includes(`'@SUM(A1)`))).toBe(true);
    expect(rows.filter((row) => /,"?@/.test(row))).toEqual([]);

    await button(markup).click();
    await shows(page.locator('#total'), `${expected.length} users`);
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
