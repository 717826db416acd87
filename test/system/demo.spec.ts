import { type ChildProcess, execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { build } from 'esbuild';
import { type Browser, chromium, type Locator } from 'playwright-core';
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

describe('Swagger UI', () => {
  async function open(method: string, path: string): Promise<Locator> {
    const page = await browser.newPage({ viewport: { width: 1100, height: 900 } });
    await page.goto(origin);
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
    if (process.env.SCREENSHOT) await photograph(operation, process.env.SCREENSHOT);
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

/** For the README: only the inputs that were filled in, and the answer. */
async function photograph(operation: Locator, path: string): Promise<void> {
  const shown = ['role', 'createdBy.firstName.contains', 'size']
    .map((name) => `:not([data-param-name="${name}"])`)
    .join('');
  const content = `tr[data-param-name]${shown}, .curl-command, .responses-inner > h4, .responses-inner > table { display: none }
    .live-responses-table pre { max-height: 230px !important }`;
  await operation.page().addStyleTag({ content });
  await operation.screenshot({ path });
}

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
  await page.goto(origin);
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
