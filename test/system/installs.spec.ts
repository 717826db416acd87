import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { pages, relativeLinksOf } from '../manual/pages.js';
import { PostgresServer } from './postgres-server.js';
import { Project, run } from './processes.js';

const readme = readFileSync('README.md', 'utf8');
/** The first block in a language of the README's section on using the library. */
const block = (language: string) =>
  new RegExp(`## In your application[^]*?\`\`\`${language}\\n([^]*?)\`\`\``).exec(readme)![1]!;

/** Starts the README's module, and asks it what the README does. */
const CHECK = `
import assert from 'node:assert';
import { NestFactory } from '@nestjs/core';
import { listClient, type PageOf } from 'nestjs-filterable/client';
import { DataSource } from 'typeorm';
import { AppModule, User, type userTemplate } from './app.module.js';

export async function check(): Promise<string> {
  const app = await NestFactory.create(AppModule, { logger: false, abortOnError: false });
  try {
    const database = app.get(DataSource);
    await database.synchronize(true);
    const rows = [[1, 'Johnny', 70], [1, 'Ann', 30, 1], [1, 'Bo', 12, 1], [2, 'John', 50, 1], [1, 'Cy', 40, 4]] as const;
    for (const [tenantId, firstName, age, creator] of rows) {
      await database.getRepository(User).save({ tenantId, firstName, age, createdBy: creator && { id: creator } });
    }
    await app.listen(0, '127.0.0.1');
    const users = \`\${await app.getUrl()}/users\`;
    const names = async (response: Response) => ((await response.json()) as PageOf<typeof userTemplate>).data.map(({ firstName }) => firstName);

    const headers = { 'x-tenant': '1', 'content-type': 'application/json' };
    assert.deepEqual(await names(await fetch(\`\${users}?createdBy.firstName.contains=John&age.between=18,65\`, { headers })), ['Ann']);
    const post = { method: 'POST', headers, body: ${JSON.stringify(block('json'))} };
    assert.deepEqual(await names(await fetch(\`\${users}/list\`, post)), ['Bo', 'Ann']);
    const query = listClient<typeof userTemplate>().toQueryString({ filters: [{ field: 'age', operator: 'gt', value: 35 }] });
    assert.deepEqual(await names(await fetch(\`\${users}?\${query}\`, { headers })), ['Cy', 'Johnny']);
    assert.equal((await fetch(\`\${users}?age=old\`, { headers })).status, 400);
    assert.equal((await fetch(users)).status, 401);
    return 'right rows';
  } finally {
    await app.close();
  }
}`;

const DESCRIBE = `
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { AppModule } from './app.module.js';

void NestFactory.create(AppModule, { logger: false }).then((app) => {
  console.log(JSON.stringify(SwaggerModule.createDocument(app, new DocumentBuilder().build())));
  return app.close();
});`;

const GENERATE = `
import { generateClientTypes } from 'nestjs-filterable/codegen';
import { DataSource } from 'typeorm';
import { User, userTemplate } from './app.module.js';

const dataSource = new DataSource({ type: 'postgres', entities: [User] });
void generateClientTypes({ UserList: userTemplate }, { dataSource }).then(console.log);`;

const FRONT_END = `
import { listClient, type PageOf } from 'nestjs-filterable/client';
import type { UserList } from './lists.ts';

const users = listClient<UserList>();
const query = (age?: number) =>
  users.toQueryString({ filters: [{ field: 'age', operator: 'gte', value: age }], sorts: [{ field: 'firstName' }] });
console.log(query(18), query());

export function mistakes({ data }: PageOf<UserList>) {
  data[0].createdAt satisfies string;
  // @ts-expect-error a number, and not never
  data[0].age satisfies string;
  // @ts-expect-error not allowed on this field
  users.toBody({ filters: [{ field: 'createdBy.firstName', operator: 'gt', value: 'a' }] });
}`;

const compilerOptions = {
  target: 'ES2021',
  strict: true,
  skipLibCheck: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  esModuleInterop: true,
  rootDir: 'src',
  outDir: 'dist',
};
const nest = (version: string) =>
  ['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}@${version}`).join(' ');

const projects: Project[] = [];
function newProject(files: Record<string, string | object> = { 'package.json': {} }): Project {
  const project = new Project();
  projects.push(project);
  project.write(files);
  return project;
}

let server: PostgresServer, tarball: string;

beforeAll(async () => {
  server = await PostgresServer.create();
  const { folder } = newProject();
  const output = await run('npm', ['pack', '--silent', '--pack-destination', folder]);
  tarball = join(folder, /\S+\.tgz/.exec(output)![0]);
});
afterAll(async () => {
  for (const project of projects) project.remove();
  await server.remove();
});

/** Checks the types of every entry point. Old releases of other packages have errors of their own, which are left out. */
function expectSoundTypes(project: Project): void {
  const entryPoints = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).exports)
    .filter((path) => path !== './package.json')
    .map((path, index) => `export * as entry${index} from 'nestjs-filterable${path.slice(1)}';`);
  project.write({
    // A syntax error anywhere stops the compiler before it checks types, so one known error shows that it got that far.
    'types/all.ts': [`export const wrong: number = '';`, ...entryPoints].join('\n'),
    'types/tsconfig.json': {
      extends: '../tsconfig.json',
      compilerOptions: { skipLibCheck: false, noEmit: true, rootDir: '.' },
      include: ['.'],
    },
  });
  const { stdout } = spawnSync('npx', ['tsc', '-p', 'types'], { cwd: project.folder, encoding: 'utf8' });
  expect(stdout.split('\n').filter((line) => /^(types|node_modules\/nestjs-filterable)\//.test(line))).toEqual([
    expect.stringMatching(/^types\/all\.ts\(1,\d+\): error TS2322/),
  ]);
}

async function runsWithoutAndWithSwagger(project: Project, swagger: string): Promise<void> {
  const env = { DATABASE_URL: server.url };
  project.write({
    'src/app.module.ts': block('ts'),
    'src/check.ts': CHECK,
    'src/main.ts': `import { check } from './check.js';\nvoid check().then(console.log);`,
  });
  expect(project.versionsOf('@nestjs/swagger')).toEqual([]);
  await project.run('npx tsc');
  expect(await project.run('node dist/main.js', env)).toContain('right rows');

  await project.install(`@nestjs/swagger@${swagger}`);
  project.write({ 'src/describe.ts': DESCRIBE });
  await project.run('npx tsc');
  const { paths, components } = JSON.parse(await project.run('node --no-warnings dist/describe.js', env));
  expect(paths['/users'].get.parameters).toContainEqual(
    expect.objectContaining({ name: 'age.gte', schema: expect.objectContaining({ type: 'integer' }) }),
  );
  const entries =
    paths['/users/list'].post.requestBody.content['application/json'].schema.properties.filters.items.anyOf;
  expect(components.schemas[entries.at(-1).$ref.split('/').at(-1)].properties.or.items.anyOf).toEqual(entries);
}

describe('the tarball', () => {
  let folder: string, files: string[];
  const read = (file: string) => readFileSync(join(folder, file), 'utf8');

  beforeAll(async () => {
    const project = newProject({});
    const listed = await run('tar', ['-xzvf', tarball, '-C', project.folder]);
    folder = join(project.folder, 'package');
    files = listed
      .trim()
      .split('\n')
      .map((file) => file.replace(/^package\//, ''));
  });

  it('is the one that the README names, and holds only the library, its source and the manual', () => {
    expect(readme).toContain(`./${basename(tarball)}`);
    const built = /^dist\/(esm|cjs)\/(filterable|client)\/src\/(?!.*\.spec\.).*\.(js|d\.ts)(\.map)?$/;
    const source = /^libs\/(filterable|client)\/src\/(?!.*\.spec\.).*\.ts$/;
    const manual = /^docs\/.*\.(md|png|svg)$/;
    const others = files.filter((file) => ![built, source, manual].some((kind) => kind.test(file)));
    expect(others.sort()).toEqual([
      'CONTRIBUTING.md',
      'LICENSE',
      'README.md',
      'SECURITY.md',
      'dist/cjs/package.json',
      'package.json',
    ]);
  });

  it('has every file that its manual links to', () => {
    const targets = pages.flatMap((page) =>
      relativeLinksOf(join(folder, page))
        .map((link) => link.split('#')[0])
        .filter(Boolean)
        .map((path) => join(dirname(page), path)),
    );
    expect(files).toEqual(expect.arrayContaining([...new Set(targets)]));
  });

  it('maps each built file to a source that it has', () => {
    for (const file of files.filter((name) => /^dist\/.*\.(js|ts)$/.test(name))) {
      const [source] = JSON.parse(read(`${file}.map`)).sources;
      expect([file, files.includes(join(dirname(file), source))]).toEqual([file, true]);
    }
  });

  it('tells bundlers of each module that imports another for its side effects', () => {
    const importers = files.filter((file) => /^dist\/esm\/.*\.js$/.test(file) && /^import ['"]/m.test(read(file)));
    const { sideEffects } = JSON.parse(read('package.json'));
    expect(sideEffects.map((pattern) => pattern.replace('./dist/*', 'dist/esm')).sort()).toEqual(importers.sort());
  });

  it('passes publint and attw', async () => {
    expect(await run('npx', ['publint', '--strict', '--level', 'warning', tarball])).toContain('All good');
    expect(await run('npx', ['attw', tarball])).toContain('No problems found');
  });
});

describe("the README's example", () => {
  const tsconfig = (options: object) => ({ compilerOptions: { ...compilerOptions, ...options }, include: ['src'] });

  it('runs as CommonJS on the oldest of everything: Nest 10.0, TypeORM 0.3.17 and TypeScript 5.4', async () => {
    const project = newProject({ 'package.json': {}, 'tsconfig.json': tsconfig({ module: 'CommonJS' }) });
    await project.install(
      `--save-exact ${nest('10.0.0')} @nestjs/typeorm@10.0.0 typeorm@0.3.17 pg reflect-metadata@0.1.13 rxjs@7.2.0 ` +
        'class-validator@0.14.0 class-transformer@0.5.1 typescript@5.4.2 @types/node@20.3.1',
    );
    await project.install(tarball);
    await runsWithoutAndWithSwagger(project, '7');
    expectSoundTypes(project);
  });

  it('runs as ESM on Nest 12 and TypeORM 1.0.0', async () => {
    const project = newProject({
      'package.json': { type: 'module' },
      'tsconfig.json': tsconfig({ module: 'NodeNext', types: ['node'] }),
    });
    await project.install(
      `--save-exact ${tarball} ${nest('12')} @nestjs/typeorm@12 typeorm@1.0.0 pg typescript@6.0 @types/node@20`,
    );
    await runsWithoutAndWithSwagger(project, '12');
    expectSoundTypes(project);
  });

  it("runs in a new Nest 11 project and under its Jest, after the README's install line with a git URL", async () => {
    const jest = { rootDir: 'src', testEnvironment: 'node', transform: { '\\.ts$': 'ts-jest' } };
    const project = newProject({
      'package.json': { jest },
      'tsconfig.json': tsconfig({ module: 'NodeNext', isolatedModules: true }),
    });
    await project.install(
      `${nest('11')} reflect-metadata rxjs typescript@5 jest@30 ts-jest@29 @types/jest@30 @types/node@22`,
    );
    const others = /^npm install \S+\.tgz (.*)/m.exec(readme)![1];
    // npm installs the clone's development packages to build it, and would compile a SQLite that is never run.
    await project.install(`--prefer-offline git+${pathToFileURL(process.cwd())} ${others}`, { MAKE: 'true' });
    await runsWithoutAndWithSwagger(project, '11');
    expectSoundTypes(project);

    project.write({
      'src/check.ts': CHECK.replace('./app.module.js', './app.module'),
      'src/app.spec.ts': `import { check } from './check';\nit('serves', async () => expect(await check()).toBe('right rows'), 60_000);`,
    });
    expect(await project.run('npx jest', { DATABASE_URL: server.url })).toMatch(/Tests: +1 passed/);
  });
});

describe('a Vite project', () => {
  it('gets a typed client from generated types, with no Nest or TypeORM', async () => {
    const backEnd = newProject({
      'package.json': {},
      'tsconfig.json': { compilerOptions: { ...compilerOptions, module: 'NodeNext' }, include: ['src'] },
      'src/app.module.ts': block('ts'),
      'src/generate.ts': GENERATE,
    });
    await backEnd.install(
      `--prefer-offline ${tarball} ${nest('11')} @nestjs/typeorm@11 typeorm@0.3 pg typescript@5 @types/node@22`,
    );
    await backEnd.run('npx tsc --declaration');

    const frontEnd = newProject({
      'package.json': { type: 'module' },
      // The checks of Vite's starter, but for `skipLibCheck`.
      'tsconfig.json': {
        compilerOptions: {
          ...{ target: 'es2023', module: 'esnext', moduleResolution: 'bundler', lib: ['ES2023', 'DOM'] },
          ...{ types: ['vite/client'], allowImportingTsExtensions: true, noEmit: true, strict: true },
          ...{ verbatimModuleSyntax: true, erasableSyntaxOnly: true, noUnusedLocals: true, noUnusedParameters: true },
        },
        include: ['src'],
      },
      'index.html': '<script type="module" src="/src/main.ts"></script>',
      'vite.config.js': 'export default { build: { modulePreload: false } };',
      'src/lists.ts': await backEnd.run('node --no-warnings dist/generate.js'),
      'src/main.ts': FRONT_END,
    });
    await frontEnd.install(`--prefer-offline ${tarball} vite@8 typescript@6.0`);
    const ofServer = ['@nestjs/common', '@nestjs/core', '@nestjs/typeorm', 'typeorm', 'rxjs', 'reflect-metadata'];
    expect(ofServer.flatMap((name) => frontEnd.versionsOf(name))).toEqual([]);

    const read = (await frontEnd.run('npx tsc --listFiles')).match(/(?<=node_modules\/)[^/]+/g)!;
    expect(read.filter((name) => !/^(nestjs-filterable|vite|typescript)$/.test(name))).toEqual([]);
    await frontEnd.run('npx vite build');
    const [bundle] = readdirSync(join(frontEnd.folder, 'dist/assets'));
    expect(statSync(join(frontEnd.folder, 'dist/assets', bundle!)).size).toBeLessThan(10_000);
    expect(await frontEnd.run(`node dist/assets/${bundle}`)).toBe('age.gte=18&sort=firstName sort=firstName\n');

    // The template's own type serves too, though it comes from other copies of this package and of TypeORM.
    const template = `typeof import(${JSON.stringify(join(backEnd.folder, 'dist/app.module.js'))}).userTemplate`;
    frontEnd.write({ 'src/lists.ts': `export type UserList = ${template};` });
    await frontEnd.run('npx tsc --skipLibCheck');
  });
});

describe('npm install', () => {
  const SHARED = ['@nestjs/common', '@nestjs/core', '@nestjs/typeorm', 'typeorm'];
  const resolve = (project: Project, packages: string) =>
    project.install(`--package-lock-only --prefer-offline --save-exact ${packages}`);
  const copies = (project: Project) => SHARED.map((name) => project.versionsOf(name));
  const ONE_OF_EACH = SHARED.map(() => [expect.any(String)]);

  it.each([
    '@nestjs/core@10 @nestjs/common@10 @nestjs/typeorm@10 typeorm@0.3.20 @nestjs/swagger@8 class-validator@0.14.1',
    '@nestjs/core@10 @nestjs/common@10 @nestjs/typeorm@11 typeorm@1.0.0',
    '@nestjs/core@11.0.1 @nestjs/common@11.0.1 @nestjs/typeorm@11.0.0 typeorm@0.3.17 reflect-metadata@0.1.13',
    '@nestjs/core@11 @nestjs/common@11 @nestjs/typeorm@11 typeorm@1.0.0',
    '@nestjs/core@12 @nestjs/common@12 @nestjs/typeorm@12 typeorm@0.3.17',
    '@vendure/core@3',
  ])('keeps the Nest and TypeORM of an application with %s', async (packages) => {
    const project = newProject();
    await resolve(project, packages);
    const before = copies(project);
    await resolve(project, tarball);
    expect(copies(project)).toEqual(before);
    expect(before).toEqual(ONE_OF_EACH);
  });

  // npm would put required peers first, at their newest major, and give Vendure second copies. So these are optional.
  it("shares Vendure's Nest and TypeORM when there is no lock file yet", async () => {
    const project = newProject();
    await resolve(project, `@vendure/core@3 ${tarball}`);
    expect(copies(project)).toEqual(ONE_OF_EACH);
  });
});
