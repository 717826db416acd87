import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { PostgresServer } from './postgres-server.js';
import { Project, run } from './processes.js';

const readme = readFileSync('README.md', 'utf8');
const block = (language: string) => new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``).exec(readme)![1]!;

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
    for (const [firstName, age, creator] of [['Johnny', 70], ['Ann', 30, 1], ['Bo', 12, 1], ['Cy', 40, 2]] as const) {
      await database.getRepository(User).save({ firstName, age, createdBy: creator && { id: creator } });
    }
    await app.listen(0, '127.0.0.1');
    const users = \`\${await app.getUrl()}/users\`;
    const names = async (response: Response) => ((await response.json()) as PageOf<typeof userTemplate>).data.map(({ firstName }) => firstName);

    assert.deepEqual(await names(await fetch(\`\${users}?createdBy.firstName.contains=John&age.between=18,65\`)), ['Ann']);
    const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: ${JSON.stringify(block('json'))} };
    assert.deepEqual(await names(await fetch(\`\${users}/list\`, post)), ['Bo', 'Ann']);
    const query = listClient<typeof userTemplate>().toQueryString({ filters: [{ field: 'age', operator: 'gt', value: 35 }] });
    assert.deepEqual(await names(await fetch(\`\${users}?\${query}\`)), ['Cy', 'Johnny']);
    assert.equal((await fetch(\`\${users}?age=old\`)).status, 400);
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

const compilerOptions = {
  target: 'ES2023',
  strict: true,
  skipLibCheck: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  esModuleInterop: true,
  rootDir: 'src',
  outDir: 'dist',
};
const nest = (version: number) =>
  ['common', 'core', 'platform-express', 'typeorm'].map((name) => `@nestjs/${name}@${version}`).join(' ');
const COMMON = 'pg reflect-metadata rxjs class-transformer @types/node@20';

const [packed, esm, commonJs] = [new Project(), new Project(), new Project()];
let server: PostgresServer, tarball: string;

beforeAll(async () => {
  server = await PostgresServer.create();
  const output = await run('npm', ['pack', '--silent', '--pack-destination', packed.folder]);
  tarball = join(packed.folder, /\S+\.tgz/.exec(output)![0]);
});
afterAll(async () => {
  for (const project of [packed, esm, commonJs]) project.remove();
  await server.remove();
});

async function runsWithoutAndWithSwagger(project: Project, version: number): Promise<void> {
  const env = { DATABASE_URL: server.url };
  project.write({
    'src/app.module.ts': block('ts'),
    'src/check.ts': CHECK,
    'src/main.ts': `import { check } from './check.js';\nvoid check().then(console.log);`,
  });
  expect(readdirSync(join(project.folder, 'node_modules/@nestjs'))).not.toContain('swagger');
  await project.run('npx tsc');
  expect(await project.run('node dist/main.js', env)).toContain('right rows');

  await project.install(`@nestjs/swagger@${version}`);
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
  it('is the one that the README names, and holds only the library', async () => {
    expect(readme).toContain(tarball.slice(packed.folder.length));
    const files = (await run('tar', ['-tzf', tarball])).trim().split('\n');
    const others = files.filter(
      (file) => !/^package\/dist\/(esm|cjs)\/(filterable|client)\/src\/(?!.*\.spec\.).*\.(js|d\.ts)$/.test(file),
    );
    expect(others.sort()).toEqual(
      ['LICENSE', 'README.md', 'dist/cjs/package.json', 'package.json'].map((file) => `package/${file}`),
    );
  });

  it('passes publint and attw', async () => {
    expect(await run('npx', ['publint', '--strict', '--level', 'warning', tarball])).toContain('All good');
    expect(await run('npx', ['attw', tarball])).toContain('No problems found');
  });
});

describe("the README's example", () => {
  it('runs from the tarball, as ESM on Nest 12 and TypeORM 1', async () => {
    esm.write({
      'package.json': { type: 'module' },
      'tsconfig.json': { compilerOptions: { ...compilerOptions, module: 'NodeNext', types: ['node'] } },
    });
    await esm.install(`${tarball} ${nest(12)} typeorm@1 class-validator@0.15 typescript@6.0 ${COMMON}`);
    await runsWithoutAndWithSwagger(esm, 12);
  });

  it('runs from a git URL, as CommonJS on Nest 11 and TypeORM 0.3, also under a stock Jest', async () => {
    const jest = { rootDir: 'src', testEnvironment: 'node', transform: { '\\.ts$': 'ts-jest' } };
    commonJs.write({
      'package.json': { jest },
      'tsconfig.json': { compilerOptions: { ...compilerOptions, module: 'CommonJS' } },
    });
    await commonJs.install(
      `git+${pathToFileURL(process.cwd())} ${nest(11)} typeorm@0.3 class-validator@0.14 typescript@5 jest@30 ts-jest@29 @types/jest@30 ${COMMON}`,
    );
    await runsWithoutAndWithSwagger(commonJs, 11);

    commonJs.write({
      'src/check.ts': CHECK.replace('./app.module.js', './app.module'),
      'src/app.spec.ts': `import { check } from './check';\nit('serves', async () => expect(await check()).toBe('right rows'), 60_000);`,
    });
    expect(await commonJs.run('npx jest', { DATABASE_URL: server.url })).toMatch(/Tests: +1 passed/);
  });
});
