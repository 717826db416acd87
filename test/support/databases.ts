import 'reflect-metadata';
import { Test } from '@nestjs/testing';
import {
  type FilterableOptions,
  FilterableModule,
  FilterableService,
  findPage,
  ListRequestError,
} from 'nestjs-filterable';
import { DataSource } from 'typeorm';

export type Kind = 'postgres' | 'mysql' | 'sqlite';

export interface Target {
  name: string;
  kind: Kind;
  url?: string;
}

const WORKER = Number(process.env.JEST_WORKER_ID ?? 1);

/** This worker's database on each server. Start the name of a role with it too, since roles belong to the server. */
export const TEST_DATABASE = `${process.env.TEST_DATABASE_NAME ?? 'filterable_test'}_${WORKER}`;

const EMBEDDED_POSTGRES_URL = process.env.EMBEDDED_POSTGRES_URLS?.split(',')[WORKER - 1];

const builtIn: Record<string, Target> = {
  sqlite: { name: 'SQLite', kind: 'sqlite' },
  pglite: { name: 'embedded PostgreSQL', kind: 'postgres' },
};

const listed = (text = '') => text.split(',').filter(Boolean);

/** SQLite and embedded PostgreSQL, or those that TEST_EMBEDDED names, and the servers that TEST_DATABASE_URLS lists. */
export const targets: Target[] = [
  ...listed(process.env.TEST_EMBEDDED ?? 'sqlite,pglite').map((name) => {
    if (!builtIn[name]) throw new Error(`TEST_EMBEDDED takes sqlite and pglite, not ${name}`);
    return builtIn[name];
  }),
  ...listed(process.env.TEST_DATABASE_URLS).map((url): Target =>
    url.startsWith('postgres')
      ? { name: 'PostgreSQL', kind: 'postgres', url }
      : { name: 'MariaDB', kind: 'mysql', url },
  ),
];

/** Options for an empty database. On a server it is one of the tests' own, made anew. */
export async function emptyDatabase({ kind, url }: Target, creation = ''): Promise<any> {
  if (kind === 'sqlite') return { type: 'better-sqlite3', database: ':memory:' };
  const type = kind === 'postgres' ? 'postgres' : 'mariadb';
  const admin = await new DataSource({ type, url: url ?? EMBEDDED_POSTGRES_URL }).initialize();
  if (url) {
    await admin.query(`DROP DATABASE IF EXISTS ${TEST_DATABASE}`);
    await admin.query(
      `CREATE DATABASE ${TEST_DATABASE} ${creation || (kind === 'mysql' ? 'CHARACTER SET utf8mb4' : '')}`,
    );
    // With no statistics, PostgreSQL takes a few rows for thousands, and would spend seconds on compiling their queries.
    if (kind === 'postgres') await admin.query(`ALTER DATABASE ${TEST_DATABASE} SET jit = off`);
  } else {
    const schemas = await admin.query(`SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|information_schema)'`);
    for (const { nspname } of schemas) await admin.query(`DROP SCHEMA "${nspname}" CASCADE`);
    await admin.query('CREATE SCHEMA public');
  }
  await admin.destroy();
  if (!url)
    return {
      type,
      url: EMBEDDED_POSTGRES_URL,
      poolSize: 1,
      uuidExtension: 'pgcrypto',
      installExtensions: false,
    };
  return { type, url: Object.assign(new URL(url), { pathname: `/${TEST_DATABASE}` }).href };
}

/** Any slow statement has the catalog read again, so on a busy machine these would turn up among a test's queries. */
const READS_CATALOG = /SELECT [\w. -]+ AS place,/;

/** One database with a test file's entities and rows, and short ways to ask it things. */
export class TestDatabase {
  dataSource!: DataSource;
  /** The statements since the last `record`. */
  queries: { sql: string; parameters: unknown[] }[] = [];
  moduleOptions: FilterableOptions = {};
  private defaultService?: Promise<FilterableService>;

  constructor(readonly target: Target) {}

  get kind(): Kind {
    return this.target.kind;
  }

  async open(entities, options = {}): Promise<this> {
    const quiet = () => undefined;
    const logQuery = (sql, parameters = []) => {
      if (this.queries.length < 10_000 && !READS_CATALOG.test(sql)) this.queries.push({ sql, parameters });
    };
    const logger = {
      logQuery,
      logQueryError: quiet,
      logQuerySlow: quiet,
      logSchemaBuild: quiet,
      logMigration: quiet,
      log: quiet,
    };
    this.dataSource = await new DataSource({
      ...(await emptyDatabase(this.target)),
      entities,
      logger,
      ...options,
    }).initialize();
    for (const schema of new Set(this.dataSource.entityMetadatas.map((metadata) => metadata.schema))) {
      if (schema && this.kind === 'postgres') await this.dataSource.query(`CREATE SCHEMA IF NOT EXISTS "${schema}"`);
    }
    await this.dataSource.synchronize();
    return this;
  }

  repository(entity): any {
    return this.dataSource.getRepository(entity);
  }

  async save(entity, rows): Promise<void> {
    const repository = this.repository(entity);
    for (const row of rows) await repository.save(repository.create(row));
  }

  /** A started module's service. */
  async service(options?: FilterableOptions): Promise<FilterableService> {
    if (!options) return (this.defaultService ??= this.service(this.moduleOptions));
    const module = await Test.createTestingModule({
      imports: [FilterableModule.forRoot(options)],
      // Tests share the data source, so closing a module must not be what destroys it.
      providers: [{ provide: DataSource, useValue: this.dataSource }],
    }).compile();
    return (await module.init()).get(FilterableService);
  }

  async spec(template, input, request?): Promise<any> {
    return (await this.service()).build(template, input, request);
  }

  async page(template, input, request?): Promise<any> {
    return findPage(this.repository(template.entity), await this.spec(template, input, request));
  }

  async ids(template, input, request?): Promise<any[]> {
    return idsOf(await this.page(template, input, request));
  }

  /** The faults of a request that must be refused. */
  errors(template, input, request?): Promise<any[]> {
    return faultsOf(this.page(template, input, request));
  }

  async codes(template, input, request?): Promise<string[]> {
    return (await this.errors(template, input, request)).map(({ code }) => code);
  }

  /** The SQL that `work` runs. */
  async record(work: () => Promise<unknown>): Promise<string[]> {
    this.queries = [];
    await work();
    return this.queries.map(({ sql }) => sql);
  }

  /** The items of every page, by following cursors to the end; checks that walking back gives the same. */
  async walkCursors(template, query: string, source = this.repository(template.entity)): Promise<any[]> {
    const at = async (cursor) => findPage<any>(source, await this.spec(template, `${query}&cursor=${cursor}`));
    const forward = [await at('')];
    while (forward.at(-1)!.meta.nextCursor && forward.length < 500)
      forward.push(await at(forward.at(-1)!.meta.nextCursor));
    const back = [forward.at(-1)!];
    while (back[0]!.meta.previousCursor && back.length < 500) back.unshift(await at(back[0]!.meta.previousCursor));
    expect(back.map(({ data }) => data)).toEqual(forward.map(({ data }) => data));
    return forward.flatMap(({ data }) => data);
  }
}

export const idsOf = (result): any[] => (result.data ?? result).map(({ id }) => id);

export async function faultsOf(refused: Promise<unknown>): Promise<any[]> {
  const outcome = await refused.catch((error) => error);
  if (outcome instanceof ListRequestError) return [...outcome.errors];
  throw outcome?.stack ? outcome : new Error(`expected a refusal, but got ${JSON.stringify(outcome)}`);
}

export interface Fixture {
  entities: unknown[] | ((kind: Kind) => unknown[]);
  seed?: (db: TestDatabase) => Promise<unknown>;
  only?: Kind[];
  /** For the data source. */
  options?: object;
  module?: FilterableOptions;
}

/** Declares the same tests for each target, or for those of some kinds. With no such target, they show as skipped. */
export function describeOnTargets(title: string, only: Kind[] | undefined, tests: (target: Target) => void): void {
  const chosen = targets.filter(({ kind }) => only?.includes(kind) ?? true);
  // Jest fails a file with no tests.
  if (!chosen.length) it.skip(`${title}, which needs ${only?.join(' or ') ?? 'a database'}`, () => undefined);
  for (const target of chosen) describe(`${title}, on ${target.name}`, () => tests(target));
}

/** Runs the same tests on each database, which has the fixture's tables and rows. */
export function describeOnDatabases(
  title: string,
  { entities, seed, only, options, module = {} }: Fixture,
  tests: (db: TestDatabase) => void,
): void {
  describeOnTargets(title, only, (target) => {
    const db = new TestDatabase(target);
    db.moduleOptions = module;
    beforeAll(async () => {
      await db.open(typeof entities === 'function' ? entities(target.kind) : entities, options);
      await seed?.(db);
    });
    afterAll(() => db.dataSource?.destroy());
    tests(db);
  });
}
