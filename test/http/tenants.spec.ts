import { Controller, Get, Global, Headers, Inject, Logger, Module, Scope } from '@nestjs/common';
import { ContextIdFactory, REQUEST } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { jest } from '@jest/globals';
import { defineTemplate, Filterable, FilterableModule, FilterableService, findPage, ListSpec } from 'nestjs-filterable';
import { DataSource, EntitySchema } from 'typeorm';
import { platforms, startApplication } from '../support/application.js';

const Note = new EntitySchema<any>({
  name: 'Note',
  columns: { id: { type: 'int', primary: true }, text: { type: 'varchar' } },
});
const options = { type: 'better-sqlite3', database: ':memory:', entities: [Note] } as any;
const template = defineTemplate<any, any>(Note, { filters: { id: true } });
const broken = defineTemplate<any, any>(Note, { filters: { txet: true } });
const tenants: Record<string, DataSource> = {};

@Controller()
class ByHeader {
  @Get()
  @Filterable(template)
  find(@ListSpec() spec, @Headers('tenant') tenant) {
    return findPage(tenants[tenant]!.getRepository(Note), spec);
  }
}

@Controller()
class ByInjection {
  constructor(@Inject(DataSource) private readonly own: DataSource) {}

  @Get()
  @Filterable(template)
  find(@ListSpec() spec) {
    return findPage(this.own.getRepository(Note), spec);
  }
}

function tenantModule(useFactory: (request) => unknown = ({ headers }) => tenants[headers.tenant], durable?) {
  const provider = { provide: DataSource, scope: Scope.REQUEST, durable, inject: [REQUEST], useFactory };
  @Global()
  @Module({ providers: [provider], exports: [DataSource] })
  class TenantModule {}
  return TenantModule;
}

let app;
const start = async (imports, controller, platform = 'Express', configure?) =>
  (app = await startApplication(platform, { imports, controllers: [controller] }, configure));
const ask = async (tenant, query = 'id=1') => fetch(`${await app.getUrl()}/?${query}`, { headers: { tenant } });

async function expectOwnRows() {
  const names = ['north', 'south', 'north'];
  const pages: any[] = await Promise.all(names.map(async (tenant) => (await ask(tenant)).json()));
  expect(pages.map(({ data }) => data)).toEqual(names.map((text) => [{ id: 1, text }]));
  expect((await ask('south', 'id=x')).status).toBe(400);
}

beforeAll(async () => {
  for (const text of ['north', 'south']) {
    tenants[text] = await new DataSource({ ...options, synchronize: true }).initialize();
    await tenants[text].getRepository(Note).insert([1, 2].map((id) => ({ id, text })));
  }
  tenants.empty = await new DataSource({ ...options, entities: [] }).initialize();
});
afterAll(() => Promise.all(Object.values(tenants).map((dataSource) => dataSource.destroy())));
afterEach(async () => {
  await app?.close();
  app = undefined;
  ContextIdFactory.apply(undefined as any);
  jest.restoreAllMocks();
});

describe('a data source for each tenant', () => {
  it.each(platforms)('may be request-scoped, on %s', async (platform) => {
    await start([tenantModule(), FilterableModule], ByInjection, platform);
    await expectOwnRows();
  });

  it('may be durable', async () => {
    const trees = { north: ContextIdFactory.create(), south: ContextIdFactory.create() };
    ContextIdFactory.apply({
      attach: (own, { headers: { tenant } }: any) => ({
        resolve: ({ isTreeDurable }) => (isTreeDurable ? trees[tenant] : own),
        payload: { tenant },
      }),
    });
    const opened: string[] = [];
    const open = ({ tenant }) => (opened.push(tenant), tenants[tenant]);
    await start([tenantModule(open, true), FilterableModule], ByInjection);
    await ask('north');
    await expectOwnRows();
    expect(opened).toEqual(['north', 'south']);
  });

  it('may come from a function, which is not asked again once it has served', async () => {
    const dataSource = jest.fn(({ headers }: any) => tenants[headers.tenant]!);
    await start([FilterableModule.forRoot({ dataSource })], ByHeader);
    expect([(await ask('empty')).status, (await ask('nobody')).status, (await ask('north')).status]).toEqual([
      500, 500, 200,
    ]);
    await expectOwnRows();
    expect(dataSource).toHaveBeenCalledTimes(3);
  });

  it('is checked and described at start-up by one that is never connected', async () => {
    const dataSource = new DataSource(options);
    let document;
    const describeApp = (made) => (document = SwaggerModule.createDocument(made, new DocumentBuilder().build()));
    await start([FilterableModule.forRoot({ dataSource })], ByHeader, 'Express', describeApp);
    await expectOwnRows();
    expect(document.paths['/'].get.parameters.map(({ name }) => name)).toContain('id');
    expect(dataSource.isInitialized).toBe(false);
    await expect(start([FilterableModule.forRoot({ dataSource, templates: [broken] })], ByHeader)).rejects.toThrow(
      'txet',
    );
  });

  it('has options checked at start-up, and every template at the first request', async () => {
    const module = (faulty) => FilterableModule.forRoot({ templates: [faulty] });
    await expect(
      start([tenantModule(), module(defineTemplate<any, any>(Note, { filter: {} }))], ByInjection),
    ).rejects.toThrow('"filter" is not an option');
    const logged = jest.spyOn(Logger.prototype, 'error').mockImplementation(() => undefined);
    await start([tenantModule(), module(broken)], ByInjection);
    await expectOwnRows();
    expect(logged.mock.calls).toEqual([[expect.stringContaining('txet')]]);
  });

  it('is found for a service by the request that it passes', async () => {
    const service = (await start([tenantModule(), FilterableModule], ByHeader)).get(FilterableService);
    await expect(service.build(template, '')).rejects.toThrow('pass the request');
    const spec = await service.build(template, 'id=2', { headers: { tenant: 'north' } });
    expect((await findPage(tenants.south!.getRepository(Note), spec)).data).toEqual([{ id: 2, text: 'south' }]);
  });

  it('is asked for when there is none', async () => {
    await expect(start([FilterableModule], ByHeader)).rejects.toThrow('the option "dataSource"');
  });
});
