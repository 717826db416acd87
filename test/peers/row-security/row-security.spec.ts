import { RLSConnection } from '@avallone-io/rls/dist/common/index.js';
import { Controller, Get, Headers, Inject, Module } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { ClsPluginTransactional, Transactional, TransactionHost } from '@nestjs-cls/transactional';
import { TransactionalAdapterTypeOrm } from '@nestjs-cls/transactional-adapter-typeorm';
import { ClsModule, ClsServiceManager } from 'nestjs-cls';
import {
  applySpecification,
  defineTemplate,
  entityScope,
  exportFile,
  fieldScope,
  Filterable,
  FilterableModule,
  findAll,
  findPage,
  ListSpec,
  specificationsOf,
} from 'nestjs-filterable';
import { DataSource, EntitySchema } from 'typeorm';

import { TEST_DATABASE, idsOf, targets, TestDatabase } from '../../support/databases.js';

const Note = new EntitySchema<any>({
  name: 'Note',
  columns: {
    id: { type: Number, primary: true },
    tenant: { type: Number },
    isDraft: { type: Boolean },
    secret: { type: String, default: 'hidden' },
  },
  relations: {
    parent: { type: 'many-to-one', target: 'Note', inverseSide: 'replies', onDelete: 'SET NULL' },
    replies: { type: 'one-to-many', target: 'Note', inverseSide: 'parent' },
  },
});
const note = specificationsOf(Note);
const template = defineTemplate(Note, {
  filters: { id: true, tenant: true },
  sorts: { tenant: true },
  include: ['parent', 'replies'],
  facets: ['tenant'],
  statementTimeout: 20_000,
});
const scopes = [entityScope(Note, () => note.where('isDraft', 'eq', false)), fieldScope(Note, { secret: () => false })];

const NOTES = 60;
const ROLE = `${TEST_DATABASE}_tenant`;
/** Odd notes are tenant 1's and even ones tenant 2's. The last ten are drafts. */
const publishedBy = (tenant) => Array.from({ length: (NOTES - 10) / 2 }, (_, index) => 2 * index + tenant);

const server = targets.find(({ kind, url }) => kind === 'postgres' && url);

(server ? describe : describe.skip)('lists under PostgreSQL row-level security', () => {
  let owner: DataSource;
  /** Its role obeys the policy. Four connections are few enough that both tenants use each. */
  let pool: DataSource;
  /** The same, but it names the tenant of the request's context whenever a connection leaves the pool. */
  let contextual: DataSource;
  let app, url;

  const wrapped = (tenantId) => new RLSConnection(pool, { tenantId, actorId: 0 });
  const csv = (notes, spec) => exportFile(notes, spec, { format: 'csv', columns: ['id'], batchSize: 4 });

  @Controller()
  @Filterable(template)
  class Notes {
    constructor(@Inject(TransactionHost) private readonly host) {}

    @Get('wrapper/list') wrapperList(@ListSpec() spec, @Headers('tenant') tenant) {
      return findPage(wrapped(tenant).getRepository(Note), spec);
    }
    @Get('wrapper/export') wrapperExport(@ListSpec() spec, @Headers('tenant') tenant) {
      return csv(wrapped(tenant).getRepository(Note), spec);
    }
    @Get('wrapper-builder/list') builderList(@ListSpec() spec, @Headers('tenant') tenant) {
      return findPage(wrapped(tenant).createQueryBuilder(Note, 'n').leftJoinAndSelect('n.parent', 'p'), spec);
    }
    @Get('wrapper-builder/export') builderExport(@ListSpec() spec, @Headers('tenant') tenant) {
      return csv(wrapped(tenant).createQueryBuilder(Note, 'n').leftJoinAndSelect('n.parent', 'p'), spec);
    }
    @Get('wrapper-transaction/list') transactionList(@ListSpec() spec, @Headers('tenant') tenant) {
      return wrapped(tenant).transaction((manager) => findPage(manager.getRepository(Note), spec));
    }
    @Get('wrapper-transaction/export') transactionExport(@ListSpec() spec, @Headers('tenant') tenant) {
      return wrapped(tenant).transaction((manager) => csv(manager.getRepository(Note), spec));
    }
    @Get('context/list') contextList(@ListSpec() spec) {
      return findPage(contextual.getRepository(Note), spec);
    }
    @Get('context/export') contextExport(@ListSpec() spec) {
      return csv(contextual.getRepository(Note), spec);
    }
    @Get('transactional/list') async localList(@ListSpec() spec) {
      return this.inTransaction((notes) => findPage(notes, spec));
    }
    @Get('transactional/export') async localExport(@ListSpec() spec) {
      return this.inTransaction((notes) => csv(notes, spec));
    }

    @Transactional()
    private async inTransaction(work) {
      const tenant = ClsServiceManager.getClsService().get('tenant');
      await this.host.tx.query(`SELECT set_config('rls.tenant_id', $1, true)`, [tenant]);
      return work(this.host.tx.getRepository(Note));
    }
  }

  beforeAll(async () => {
    owner = (await new TestDatabase(server!).open([Note])).dataSource;
    await owner.query(`
      INSERT INTO note (id, tenant, "isDraft", "parentId")
        SELECT n, 2 - n % 2, n > ${NOTES - 10}, NULLIF((n - 1) / 2, 0) FROM generate_series(1, ${NOTES}) n;
      ALTER TABLE note ENABLE ROW LEVEL SECURITY;
      CREATE POLICY own_notes ON note USING (CAST(tenant AS text) = current_setting('rls.tenant_id', true));
      DROP ROLE IF EXISTS ${ROLE}; CREATE ROLE ${ROLE}; GRANT ALL ON note TO ${ROLE}`);
    const connect = () =>
      new DataSource({ ...(owner.options as any), poolSize: 4, extra: { options: `-c role=${ROLE}` } }).initialize();
    pool = await connect();
    contextual = await connect();

    const driver = contextual.driver;
    const obtain = driver.obtainMasterConnection.bind(driver);
    driver.obtainMasterConnection = async () => {
      const tenant = ClsServiceManager.getClsService().get('tenant') ?? '';
      const [connection, release] = await obtain();
      await connection.query(`SELECT set_config('rls.tenant_id', $1, false)`, [tenant]);
      return [connection, release];
    };

    @Module({ providers: [{ provide: DataSource, useValue: pool }], exports: [DataSource] })
    class Database {}
    const adapter = new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource });
    const module = await Test.createTestingModule({
      imports: [
        Database,
        FilterableModule.forRoot({ scopes }),
        ClsModule.forRoot({
          global: true,
          middleware: { mount: true, setup: (cls, request) => cls.set('tenant', request.headers.tenant) },
          plugins: [new ClsPluginTransactional({ imports: [Database], adapter })],
        }),
      ],
      controllers: [Notes],
    }).compile();
    app = module.createNestApplication({ logger: false, forceCloseConnections: true });
    await app.listen(0, '127.0.0.1');
    url = await app.getUrl();
  });

  afterAll(async () => {
    await app?.close();
    await Promise.all([pool?.destroy(), contextual?.destroy()]);
    await owner.query(`DROP OWNED BY ${ROLE}; DROP ROLE ${ROLE}`);
    await owner.destroy();
  });

  /** The answers to forty requests that are sent at once, by two tenants in turn. */
  const askAtOnce = (path) =>
    Promise.all(
      Array.from({ length: 40 }, async (_, index) => {
        const tenant = 1 + (index % 2);
        const response = await fetch(`${url}/${path}`, { headers: { tenant: String(tenant) } });
        return { tenant, text: await response.text() };
      }),
    );

  describe.each(['wrapper', 'wrapper-builder', 'wrapper-transaction', 'context', 'transactional'])('by %s', (way) => {
    it('gives each tenant its own page, relations, total and facets, under the scopes', async () => {
      for (const { tenant, text } of await askAtOnce(`${way}/list?size=20&include=parent,replies&facets=tenant`)) {
        const { data, meta, facets } = JSON.parse(text);
        const own = publishedBy(tenant);
        expect([idsOf(data), meta.total]).toEqual([own.slice(0, 20), own.length]);
        expect(facets.tenant).toEqual([{ value: tenant, count: own.length }]);
        for (const { id, parent, replies } of data) {
          expect(idsOf(replies)).toEqual([2 * id + 1, 2 * id + 2].filter((reply) => own.includes(reply)));
          expect(parent?.id).toBe(own.find((other) => other === (id - 1) >> 1));
        }
        expect(text).not.toContain('hidden');
      }
    });

    // No index gives the second order, so its keys are sorted once.
    it.each(['export', 'export?sort=tenant'])('gives each tenant its own whole %s', async (route) => {
      for (const { tenant, text } of await askAtOnce(`${way}/${route}`))
        expect(text.trim().split('\r\n').slice(1).map(Number)).toEqual(publishedBy(tenant));
    });
  });

  it("leaves a wrapper's transaction usable after a statement has failed", async () => {
    await wrapped(1).transaction(async (manager) => {
      const notes = manager.getRepository(Note);
      await expect(
        findAll(
          notes,
          note.raw(() => 'no_such_column'),
        ),
      ).rejects.toThrow(/no_such_column/);
      expect(idsOf(await findAll(notes, note.where('id', 'lte', 4)))).toEqual([1, 3]);
    });
  });

  it("changes only the wrapper's own tenant in bulk, while another tenant has a request", async () => {
    const builder = wrapped(1).getRepository(Note).createQueryBuilder('n');
    wrapped(2);
    await applySpecification(builder, note.where('isDraft', 'eq', true))
      .delete()
      .execute();
    expect(idsOf(await owner.query('SELECT id FROM note WHERE "isDraft" ORDER BY id'))).toEqual([52, 54, 56, 58, 60]);
  });
});
