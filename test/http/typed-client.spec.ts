import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Controller, Get, Post } from '@nestjs/common';
import { defineTemplate, fieldScope, Filterable, FilterableModule } from 'nestjs-filterable';
import { findGroups, findOne, findPage, ListSpec } from 'nestjs-filterable';
import { listClient } from 'nestjs-filterable/client';
import { generateClientTypes } from 'nestjs-filterable/codegen';
import { nestjsPaginate } from 'nestjs-filterable/protocols';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { shopModule, startApplication } from '../support/application.js';
import { Purchase, shop, User, userTemplate } from '../support/shop.js';

const operators = {
  within: { arity: 'pair', types: ['integer'], sql: ({ column, values }) => `${column} IN (${values.join()})` },
} as const;

const purchaseTemplate = defineTemplate(Purchase, {
  filters: {
    id: ['eq', 'within'],
    status: { operators: { query: ['eq'], body: ['eq', 'in'] } },
    lines: { source: 'body' },
    price: { path: 'total', parse: (raw) => raw, operators: ['gt'] },
    'it\'s "odd"': { path: 'id', operators: ['eq'] },
  },
  sorts: { id: 'desc', total: { source: 'body' } },
  mount: { user: defineTemplate(User, { filters: { role: ['eq'] } }) },
  load: [{ as: 'lineCount', aggregate: 'count', path: 'lines' }],
  facets: [
    { as: 'buyer', path: 'user', labelPath: 'user.name' },
    { as: 'ends', path: 'total', bounds: true },
  ],
  groups: { by: ['status'], measures: { orders: { aggregate: 'count' } } },
});

let app, users, purchases;

@Controller()
class ShopController {
  @Get('users') @Filterable(userTemplate) find(@ListSpec() spec) {
    return findPage(users, spec);
  }
  @Get('users/1') @Filterable(userTemplate, { single: true }) first(@ListSpec() spec) {
    return findOne(users, spec);
  }
  @Post('users') @Filterable(userTemplate) list(@ListSpec() spec) {
    return findPage(users, spec);
  }
  @Get('purchases') @Filterable(purchaseTemplate) purchases(@ListSpec() spec) {
    return findPage(purchases, spec);
  }
  @Get('groups') @Filterable(purchaseTemplate) groups(@ListSpec() spec) {
    return findGroups(purchases, spec);
  }
}

beforeAll(async () => {
  app = await startApplication('Express', {
    imports: [shopModule(), FilterableModule.forRoot({ operators })],
    controllers: [ShopController],
  });
  [users, purchases] = [User, Purchase].map((entity) => app.get(DataSource).getRepository(entity));
});
afterAll(() => app.close());

const get = (path: string) => request(app.getHttpServer()).get(path).expect(200);

describe('an empty form field', () => {
  const { toBody, toQueryString } = listClient<any>();
  const empty = { field: 'age', operator: 'gte', value: undefined };
  const isUser = { field: 'role', operator: 'eq', value: 'USER' };

  it.each([
    ['is left out', [empty, isUser, undefined], [2, 4, 5]],
    ['leaves every row when it is alone', [empty], [1, 2, 3, 4, 5]],
    ['is not a false value', [{ field: 'isActive', operator: 'eq', value: false }], [3, 5]],
    ['is not a zero', [{ field: 'age', operator: 'lt', value: 0 }], []],
    ['is not a flag', [{ field: 'age', operator: 'isNull', value: undefined }], [3]],
  ])('%s', async (_, filters, expected) => {
    const asked = { filters, sorts: [{ field: 'id' }] };
    const answers = [
      await get(`/users?${toQueryString(asked)}`),
      await request(app.getHttpServer()).post('/users').send(toBody(asked)).expect(200),
    ];
    for (const { body } of answers) expect(body.data.map(({ id }) => id)).toEqual(expected);
  });

  it.each([
    { not: empty },
    { or: [isUser, empty] },
    { and: [isUser, empty] },
    { none: 'purchases', filters: [empty] },
    { field: 'age', operator: 'between', value: [1, undefined] },
    { field: 'age', operator: 'eq', value: null },
    { field: 'age', operator: 'eq' },
  ])('is refused in %j', (entry) => {
    for (const write of [toBody, toQueryString]) expect(() => write({ filters: [entry] })).toThrow('value is missing');
  });
});

const USES = `
import { type GroupPageOf, listClient, type PageOf, type SingleOf } from 'nestjs-filterable/client';
import type { PurchaseList, UserList } from './lists.js';

declare const age: number | undefined;
const [users, purchases] = [listClient<UserList>(), listClient<PurchaseList>()];

users.toQueryString({
  filters: [
    { field: 'age', operator: 'gte', value: age },
    age ? { not: { field: 'age', operator: 'between', value: [age, 9] } } : undefined,
    { field: 'role', operator: 'in', value: ['ADMIN'] },
    { field: 'joinedAt', operator: 'gte', value: new Date() },
    { field: 'leftAt', operator: 'isNull' },
    { some: 'purchases', filters: [{ field: 'purchases.total', operator: 'gt', value: '1.50' }] },
  ],
  sorts: [{ field: 'department.name', direction: 'DESC' }],
  include: ['tags'], fields: ['name'], facets: ['role'], search: 'a',
});
purchases.toBody({
  filters: [
    { field: 'id', operator: 'within', value: [1, 2] },
    { field: 'status', operator: 'in', value: ['paid'] },
    { field: 'price', operator: 'gt', value: 3 },
    { field: 'user.role', operator: 'eq', value: 'USER' },
    { field: 'it\\'s "odd"', operator: 'eq', value: 1 },
    { none: 'lines', filters: [] },
  ],
  sorts: [{ field: 'total' }, { field: 'orders' }], groupBy: ['status'], measures: ['orders'], having: 'orders > 1',
});
declare const [user, purchase, group]: [PageOf<UserList>['data'][0], PageOf<PurchaseList>['data'][0], GroupPageOf<PurchaseList>['data'][0]];
user.joinedAt satisfies string | undefined;
purchase.lineCount satisfies number;
group.orders satisfies number | undefined;
purchases.toBody({ facets: ['buyer', 'ends'], facetSearch: { buyer: 'a' }, size: 0 });
declare const facets: NonNullable<PageOf<PurchaseList>['facets']>;
facets.buyer[0]!.label satisfies string | null;
`;

const MISTAKES = [
  `users.toBody({ filters: [{ field: 'password', operator: 'eq', value: 'a' }] })`,
  `users.toBody({ filters: [{ field: 'age', operator: 'contains', value: 1 }] })`,
  `users.toBody({ filters: [{ field: 'age', operator: 'eq', value: '1' }] })`,
  `users.toBody({ filters: [{ field: 'age', operator: 'eq' }] })`,
  `users.toBody({ filters: [{ field: 'role', operator: 'eq', value: 'OWNER' }] })`,
  `users.toBody({ filters: [{ not: { field: 'age', operator: 'eq', value: age } }] })`,
  `users.toBody({ filters: [{ or: [{ field: 'age', operator: 'eq', value: age }] }] })`,
  `users.toBody({ filters: [{ some: 'name', filters: [] }] })`,
  `users.toBody({ include: ['department.users'] })`,
  `users.toBody({ deleted: 'only' })`,
  `users.toBody({ groupBy: ['role'] })`,
  `purchases.toBody({ search: 'a' })`,
  `purchases.toBody({ filters: [{ field: 'id', operator: 'within', value: 1 }] })`,
  `purchases.toBody({ sorts: [{ field: 'id', direction: 'ASC' }] })`,
  `purchases.toQueryString({ sorts: [{ field: 'total' }] })`,
  `purchases.toQueryString({ filters: [{ field: 'status', operator: 'in', value: ['paid'] }] })`,
  `purchases.toQueryString({ filters: [{ none: 'lines', filters: [] }] })`,
  `purchases.toBody({ facetSearch: { ends: '1' } })`,
  `user.password`,
  `user.id satisfies string`,
  `purchase.status satisfies string`,
  `group.id`,
];

describe('generateClientTypes', () => {
  const dataSource = new DataSource({ type: 'better-sqlite3', database: ':memory:', entities: shop.entities });

  it("types requests and the server's real answers, with no package but the client", async () => {
    const answers = [
      ['PageOf<UserList>', '/users?include=department,createdBy.tags,purchases.lines&facets=role'],
      ['PageOf<UserList>', '/users?fields=name'],
      ['PageOf<PurchaseList>', '/purchases?facets=buyer,ends'],
      ['SingleOf<UserList>', '/users/1?include=department'],
      ['GroupPageOf<PurchaseList>', '/groups?groupBy=status&measures=orders'],
    ];
    const lines = [USES, ...MISTAKES.map((mistake) => `// @ts-expect-error\n${mistake};`)];
    for (const [type, path] of answers) lines.push(`(${(await get(path)).text}) satisfies ${type};`);
    const compilerOptions = {
      ...{ noEmit: true, module: 'esnext', typeRoots: [resolve('node_modules/@types')] },
      paths: { 'nestjs-filterable/client': [resolve('libs/client/src/index.ts')] },
    };
    const files = {
      'lists.ts': await generateClientTypes(
        { UserList: userTemplate, PurchaseList: purchaseTemplate },
        { dataSource, operators },
      ),
      'main.ts': lines.join('\n'),
      'tsconfig.json': JSON.stringify({ extends: resolve('tsconfig.base.json'), compilerOptions }),
    };
    expect(dataSource.isInitialized).toBe(false);

    const folder = mkdtempSync(join(tmpdir(), 'filterable-'));
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    const input = ['node_modules/typescript/bin/tsc', '-p', folder, '--listFiles'];
    const { stdout, status } = spawnSync(process.execPath, input, { encoding: 'utf8' });
    rmSync(folder, { recursive: true });
    expect(stdout.split('\n').filter((line) => !line.startsWith('/') && line.includes('error'))).toEqual([]);
    expect(stdout).not.toMatch(/node_modules\/(typeorm|@nestjs|class-|rxjs)/);
    expect(status).toBe(0);
  });

  it('makes optional what a field scope can hide', async () => {
    const templates = { List: defineTemplate(Purchase, {}) };
    const scopes = [fieldScope(Purchase, { status: () => false })];
    expect(await generateClientTypes(templates, { dataSource })).toContain('status: string | null');
    expect(await generateClientTypes(templates, { dataSource, scopes })).toContain('status?: string | null');
  });

  it('refuses a template whose protocol would not read what the client writes', async () => {
    const templates = { Legacy: defineTemplate(User, { protocol: nestjsPaginate() }) };
    await expect(generateClientTypes(templates, { dataSource })).rejects.toThrow('"Legacy": its protocol');
  });

  it('lists every fault', async () => {
    const templates = { 'user-list': userTemplate, Wrong: defineTemplate(User, { filters: { nmae: true } }) };
    await expect(generateClientTypes(templates, { dataSource })).rejects.toThrow(
      /"user-list": its key names a type[^]*"Wrong": filter "nmae"/,
    );
  });
});
