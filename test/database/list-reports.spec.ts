import { AsyncLocalStorage } from 'node:async_hooks';
import { Logger } from '@nestjs/common';
import * as filterable from 'nestjs-filterable';
import { findAll, findPage, streamAll } from 'nestjs-filterable';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';
import { shop, User, userTemplate } from '../support/shop.js';

const nextTurn = () => new Promise(setImmediate);

describeOnDatabases('onList', shop, (db) => {
  const storage = new AsyncLocalStorage<string>();
  let reports: any[];
  let contexts: unknown[];
  db.moduleOptions = {
    onList(report) {
      reports.push(report);
      contexts.push(storage.getStore());
    },
  };
  beforeEach(() => {
    reports = [];
    contexts = [];
  });

  const users = () => db.repository(User);
  const spec = (query = '') => db.spec(userTemplate, query);
  async function onlyReport() {
    await nextTurn();
    expect(reports).toHaveLength(1);
    return reports[0];
  }

  it('is told of a page, its strategies and its statements, after the caller has the page', async () => {
    const started = Date.now();
    await db.page(userTemplate, 'size=2');
    expect(reports).toEqual([]);
    const report = await onlyReport();
    expect(report).toMatchObject({
      entity: 'User',
      operation: 'findPage',
      statements: [{ rows: 3, sql: expect.stringContaining('LIMIT 3') }, { rows: 1 }],
      totals: { statements: 2, rows: 4 },
    });
    expect(report.strategies).toContainEqual({ task: 'count', name: 'plain', gaveUp: false, times: 1 });
    expect(report.statements[0].startedAt).toBeGreaterThanOrEqual(started);
  });

  it.each(['findAll', 'findOne', 'findIds', 'findValues', 'countMatches', 'hasMatches'])(
    'is told of %s',
    async (name) => {
      await filterable[name](users(), await spec(), ['name']);
      expect(await onlyReport()).toMatchObject({ operation: name, totals: { statements: 1 } });
    },
  );

  it('is told of groups', async () => {
    const template = filterable.defineTemplate(User, { filters: { role: true }, groups: { by: ['role'] } });
    await filterable.findGroups(users(), await db.spec(template, 'groupBy=role'));
    expect(await onlyReport()).toMatchObject({ operation: 'findGroups', statements: [{ rows: 3 }] });
  });

  it('is told of a specification from elsewhere only once that is scoped', async () => {
    const unreported = await (await db.service({})).build(userTemplate, '');
    await findAll(users(), unreported);
    await findAll(users(), await (await db.service()).scoped(unreported));
    expect((await onlyReport()).entity).toBe('User');
  });

  it("holds no value of the request, nor one written into a builder's SQL", async () => {
    const text = db.kind === 'mysql' ? String.raw`"a\"secret"` : db.kind === 'postgres' ? '$x$ secret $x$' : "'secret'";
    const builder = users()
      .createQueryBuilder('u')
      .comment("it's secret")
      .where('u.id <> :id', { id: 987654 })
      .andWhere(`u.name NOT IN ('it''s /* secret', ${text}) -- secret\n AND u.id < 9876.5e2`);
    const page = await findPage(builder, await spec('name.neq=secret&id.lt=98765&size=2'));
    expect(page.data).toHaveLength(2);
    const { statements, ...rest } = await onlyReport();
    expect(statements[0].sql).toMatch(/^SELECT .* NOT IN \(\?, \?\).* LIMIT 3$/s);
    expect(statements.map(({ sql }) => sql).join()).not.toMatch(/secret|9876/);
    expect(JSON.stringify(rest)).not.toContain('secret');
  });

  it('gives the code of a failure, and not its message', async () => {
    const builder = users().createQueryBuilder('u').where("no_such_function('secret') = 1");
    const message = expect.stringContaining('no_such_function');
    await expect(findPage(builder, await spec())).rejects.toMatchObject({ message });
    const report = await onlyReport();
    // TypeORM 0.3.17 lets SQLite's own error through when a statement cannot be prepared.
    const error = { name: expect.stringMatching(/^(QueryFailed|Sqlite)Error$/), code: expect.any(String) };
    expect([report.error, report.statements[0].error]).toEqual([error, error]);
    expect(JSON.stringify(report)).not.toContain('secret');
  });

  it('gives the code of a refusal', async () => {
    const service = await db.service({ ...db.moduleOptions, limits: { loadedChildren: 1 } });
    const [{ code }] = await faultsOf(findPage(users(), await service.build(userTemplate, 'include=purchases')));
    expect((await onlyReport()).error).toEqual({ name: 'ListRequestError', code });
  });

  it("is told once of a stream that is left, in its caller's context", async () => {
    const stream = streamAll(users(), await spec(), { batchSize: 2 });
    await storage.run('request', () => stream.next());
    await stream.return();
    expect(await onlyReport()).toMatchObject({ operation: 'stream', stoppedEarly: true });
    expect(contexts).toEqual(['request']);
  });

  it('keeps 100 statements of a long stream, and sums them all', async () => {
    const more = Array.from({ length: 120 }, (_, index) => index + 1000);
    const row = { name: 'x', role: 'USER', isActive: true, joinedAt: new Date() };
    await users().insert(more.map((id) => ({ id, ...row })));
    const ids: number[] = [];
    const stream = streamAll<any>(users(), await spec('id.gte=1000&sort=id&include=tags'), { batchSize: 1 });
    for await (const { id } of stream) ids.push(id);
    await users().delete(more);
    const { statements, totals, stoppedEarly } = await onlyReport();
    expect([ids, statements.length, stoppedEarly]).toEqual([more, 100, undefined]);
    expect(totals.statements).toBeGreaterThan(120);
  });

  it.each([
    ['throws', () => JSON.parse('{')],
    ['rejects', () => Promise.reject(new Error('down'))],
    ['never ends', () => new Promise(() => undefined)],
  ])('does no harm if it %s', async (kind, onList) => {
    const service = await db.service({ onList });
    const logged: unknown[] = [];
    Logger.overrideLogger({ log: () => undefined, warn: () => undefined, error: (message) => logged.push(message) });
    expect(idsOf(await findPage(users(), await service.build(userTemplate, 'id=1')))).toEqual([1]);
    await nextTurn();
    expect(logged).toEqual(kind === 'never ends' ? [] : ['onList failed']);
  });

  it('must be a function', async () => {
    await expect(db.service({ onList: true as any })).rejects.toThrow('onList must be a function');
  });
});
