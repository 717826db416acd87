import { DateTime } from 'luxon';
import {
  applySpecification,
  defineTemplate,
  entityScope,
  fieldScope,
  findAll,
  findGroups,
  findNeighbors,
  findPage,
  InvalidValueError,
  specificationsOf,
  streamAll,
} from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';

const milliseconds = { to: (date) => date && date.getTime(), from: (raw) => (raw === null ? null : new Date(+raw)) };
const entities = (kind) => [
  new EntitySchema<any>({
    name: 'Job',
    columns: {
      id: { type: 'int', primary: true },
      title: { type: 'varchar' },
      level: { type: 'int' },
      pay: { type: 'int' },
      at: { type: kind === 'postgres' ? 'timestamptz' : 'datetime', precision: 3, nullable: true },
      wall: { type: kind === 'postgres' ? 'timestamp' : 'datetime', precision: 3, nullable: true },
      ticks: { type: 'bigint', transformer: milliseconds, nullable: true },
      document: { type: 'json' },
    },
    relations: { shifts: { type: 'one-to-many', target: 'Shift', inverseSide: 'job' } },
  }),
  new EntitySchema<any>({
    name: 'Shift',
    columns: { id: { type: 'int', primary: true }, hours: { type: 'int' } },
    relations: { job: { type: 'many-to-one', target: 'Job', inverseSide: 'shifts' } },
  }),
];

// Both sides of changes of the clocks in Berlin and on Lord Howe Island, a year that only rules reach, and no time.
const moments = [
  '2024-10-27T00:59:59.999Z',
  '2024-10-27T01:00:00Z',
  '2024-10-05T15:29:59.500Z',
  '2024-10-05T15:30:00Z',
  '2250-07-01T22:30:00Z',
  null,
];
const jobs = moments.map((moment, index) => {
  const at = moment && new Date(moment);
  const id = index + 1;
  return { id, title: `job ${id}`, level: id, pay: 70 - 10 * id, at, wall: at, ticks: at, document: { at } };
});
async function seed(db) {
  await db.repository('Job').insert(jobs.map((job) => ({ ...job })));
  await db.repository('Shift').insert([1, 2, 3].map((id) => ({ id, hours: 2 * id, job: { id } })));
}

const job = specificationsOf<any>('Job');
const gapSql = ({ column, value, request }) => `abs(${column(request.by ?? 'level')} - ${value(request.wanted)})`;
const gap = { type: 'integer', expression: gapSql };
const hourSql = ({ local, database }) =>
  database === 'sqlite' ? `CAST(strftime('%H', ${local('at')}) AS integer)` : `EXTRACT(HOUR FROM ${local('at')})`;
const hour = { type: 'integer', expression: hourSql };
const options: any = {
  filters: { id: true, gap, hour },
  sorts: { gap, hour, best: { relevance: true } },
  search: [
    { expression: ({ column, value, request }) => `replace(${column('title')}, 'job', ${value(request.word)})` },
  ],
  include: [{ as: 'gap', ...gap }, 'shifts'],
  facets: ['gap', 'hour'],
  groups: { by: ['gap'], measures: { jobs: { aggregate: 'count' }, gaps: { aggregate: 'sum', ...gap } } },
  timeZone: (request) => request?.zone,
};
const templateWith = (changes = {}) => defineTemplate<any, any>('Job', { ...options, ...changes });
const template = templateWith();

describeOnDatabases('expressions that read the request', { entities, seed }, (db) => {
  const groups = async (query, request, of = template) =>
    (await findGroups<any>(db.repository('Job'), await db.spec(of, query, request))).data;

  it('gives each caller its own values and columns, in every place that takes an expression', async () => {
    const callers = [
      { wanted: 2, word: 'ant' },
      { wanted: 30, by: 'pay', word: 'bee' },
      { wanted: 6, word: "c'?\\" },
    ];
    const specs = await Promise.all(callers.map((caller) => db.spec(template, 'gap=0', caller)));
    const found = await Promise.all(specs.map((spec) => findAll(db.repository('Job'), spec)));
    expect(found.map(idsOf)).toEqual([[2], [4], [6]]);

    for (const caller of callers) {
      const gaps = jobs.map((one) => Math.abs(one[caller.by ?? 'level'] - caller.wanted));
      const inOrder = idsOf(jobs).sort((a, b) => gaps[a - 1]! - gaps[b - 1]! || a - b);
      const counts = [...new Set(gaps)].sort((a, b) => a - b).map((one) => [one, gaps.filter((x) => x === one).length]);

      const page = await db.page(template, 'sort=gap&include=gap,shifts&facets=gap,hour', caller);
      expect(page.data.map((one) => [one.id, one.gap])).toEqual(inOrder.map((id) => [id, gaps[id - 1]]));
      expect(page.facets.gap.map(({ value, count }) => [value, count]).sort(([a], [b]) => a - b)).toEqual(counts);
      expect(await groups('groupBy=gap&having=jobs > 0&sort=gap', caller)).toEqual(
        counts.map(([value, count]) => ({ gap: value, jobs: count, gaps: value! * count! })),
      );
      expect(await db.ids(template, { search: `"${caller.word} 3"`, sort: 'best' }, caller)).toEqual([3]);
    }
  });

  it('binds those values, and keeps the chosen value of a facet', async () => {
    const statements = await db.record(() => db.page(template, 'gap.gt=0&sort=gap&facets=gap', { wanted: 987_654 }));
    expect(statements.filter((sql) => sql.includes('987654'))).toEqual([]);
    const { facets } = await db.page(templateWith({ limits: { facetValues: 1 } }), 'gap=4&facets=gap', { wanted: 2 });
    expect(facets.gap).toContainEqual({ value: 4, count: 1 });
  });

  it('has cursors and neighbors, and refuses a cursor of another order', async () => {
    const from = (cursor, request, sort = 'gap') => db.page(template, `sort=${sort}&size=2&cursor=${cursor}`, request);
    const { nextCursor } = (await from('', { wanted: 3 })).meta;
    expect(idsOf(await from(nextCursor, { wanted: 3, other: true }))).toEqual([4, 1]);
    for (const request of [{ wanted: 5 }, { wanted: 3, by: 'pay' }])
      expect(await faultsOf(from(nextCursor, request))).toMatchObject([{ code: 'invalid_cursor' }]);

    const inUtc = (await from('', {}, 'hour')).meta.nextCursor;
    expect((await from(inUtc, {}, 'hour')).data).toHaveLength(2);
    expect(await faultsOf(from(inUtc, { zone: 'Asia/Tokyo' }, 'hour'))).toMatchObject([{ code: 'invalid_cursor' }]);

    const ranked = (cursor, word) => db.page(template, `search=a&sort=best&size=2&cursor=${cursor}`, { word });
    const ofAnts = (await ranked('', 'ant')).meta.nextCursor;
    expect(await faultsOf(ranked(ofAnts, 'bat'))).toMatchObject([{ code: 'invalid_cursor' }]);

    const spec = await db.spec(template, 'sort=gap', { wanted: 3 });
    expect(await findNeighbors(db.repository('Job'), spec, 4)).toEqual({ previous: 2, next: 1 });
  });

  it('works through a mount, a builder, a stream, a scope and code', async () => {
    const request = { wanted: 2, zone: 'Europe/Berlin' };
    const shifts = defineTemplate<any, any>('Shift', {
      mount: { job: defineTemplate<any, any>('Job', { filters: { gap, hour } }) },
      timeZone: 'Europe/Berlin',
    });
    expect(await db.ids(shifts, 'job.gap=1&job.hour=2', request)).toEqual([1]);
    expect(await db.ids(template, 'gap=0', { wanted: 4, by: 'shifts.hours' })).toEqual([2]);

    const spec = await db.spec(template, 'gap.lte=1&sort=-gap', request);
    const builder = () => db.repository('Job').createQueryBuilder('job').leftJoinAndSelect('job.shifts', 'shift');
    expect(idsOf(await findPage(builder(), spec))).toEqual([3, 1, 2]);
    expect(idsOf(await applySpecification(builder(), spec).getMany())).toEqual([3, 1, 2]);

    const streamed: unknown[] = [];
    const withGaps = await db.spec(template, 'gap.lte=2&sort=-gap&include=gap', request);
    for await (const one of streamAll<any>(db.repository('Job'), withGaps, { batchSize: 2 })) streamed.push(one.gap);
    expect(streamed).toEqual([2, 1, 1, 0]);

    const isNear = job.raw((tools) => `${gapSql(tools)} <= 1`);
    const service = await db.service({ scopes: [entityScope<any>('Job', () => isNear)] });
    expect(idsOf(await findAll(db.repository('Job'), await service.build(template, '', request)))).toEqual([1, 2, 3]);
    const inCode = job.list(isNear).sortBy(job.desc(job.expression('integer', gapSql)));
    const scoped = await (await db.service()).scoped(inCode, { wanted: 5 });
    expect(idsOf(await findAll(db.repository('Job'), scoped))).toEqual([6, 4, 5]);
    expect(String(isNear)).toBe('sql(of the request)');
  });

  it("reads a view for its owner, in the owner's zone", async () => {
    const view = await db.spec(template, 'gap.lte=1&hour=2', { wanted: 3, zone: 'Europe/Berlin' });
    const list = await db.spec(template, '', { wanted: 6 });
    expect(idsOf(await findAll(db.repository('Job'), list.and(view)))).toEqual([2]);
  });

  it('reads a view from code for its owner too', async () => {
    const isExact = job.raw((tools) => `${gapSql(tools)} = 0`);
    const list = await db.spec(template, '', { wanted: 6 });
    const scoped = await (await db.service()).scoped(job.list(isExact), { wanted: 3 });
    const narrowed = (await db.spec(template, '', { wanted: 3 })).and(isExact);
    for (const view of [scoped, narrowed])
      expect(idsOf(await findAll(db.repository('Job'), list.and(view)))).toEqual([3]);
    expect(idsOf(await findAll(db.repository('Job'), list.and(job.list(isExact))))).toEqual([6]);
  });

  it('keeps the cursors of SQL that only hands its tools on', async () => {
    const paySql = ({ column, value }) => `${column('pay')} + ${value(1)}`;
    const pageBy = async (expression, cursor) => {
      const spec = await db.spec(
        templateWith({ sorts: { pay: { type: 'integer', expression } } }),
        `sort=pay&size=2&cursor=${cursor}`,
        {},
      );
      return findPage<any>(db.repository('Job'), spec.and(job.raw((tools) => `${expression(tools)} > 0`)));
    };
    const { nextCursor } = (await pageBy(paySql, '')).meta;
    expect(idsOf(await pageBy((tools) => paySql({ ...tools }), nextCursor))).toEqual([4, 3]);
  });

  it('binds an object that the application wrote, but none that a caller sent', async () => {
    const expression = ({ column, value, database, request }) => {
      const written =
        database === 'postgres' ? `CAST(${value({ id: 2 })} AS json) ->> 'id'` : `CAST(2 IN (${value([2])}) AS char)`;
      return `CASE WHEN ${written} IS NOT NULL THEN ${column('id')} - ${value(request.wanted)} END`;
    };
    const withObject = templateWith({ filters: { ...options.filters, beyond: { type: 'integer', expression } } });
    expect(await db.ids(withObject, 'beyond=1', { wanted: 2 })).toEqual([3]);
    expect(await db.codes(withObject, 'beyond=1', { wanted: { id: 3 } })).toEqual(['invalid_value']);
  });

  it('leaves out a hidden measure, though its condition fails for this caller', async () => {
    const service = await db.service({ scopes: [fieldScope<any>('Job', { pay: () => false })] });
    const ownPay = { aggregate: 'sum', path: 'pay', only: ({ user }) => job.where('level', 'eq', user.level) };
    const withOwnPay = templateWith({ groups: { by: [], measures: { jobs: { aggregate: 'count' }, ownPay } } });
    const { data } = await findGroups<any>(db.repository('Job'), await service.build(withOwnPay, '', {}));
    expect(data).toEqual([{ jobs: 6 }]);
    expect(await faultsOf(service.build(withOwnPay, 'measures=ownPay', {}))).toMatchObject([{ code: 'forbidden' }]);
    await expect(groups('', {}, withOwnPay)).rejects.toThrow('level');
  });

  it('is hidden where it reads a hidden field for this caller', async () => {
    const service = await db.service({ scopes: [fieldScope<any>('Job', { pay: () => false, at: () => false })] });
    const byPay = { wanted: 30, by: 'pay' };
    for (const query of ['gap=0', 'sort=gap', 'include=gap', 'facets=gap', 'groupBy=gap', 'measures=gaps']) {
      expect(await faultsOf(service.build(template, query, byPay))).toMatchObject([{ code: 'forbidden' }]);
      await service.build(template, query, { wanted: 1 });
    }
    expect(await faultsOf(service.build(template, 'hour=2', {}))).toMatchObject([{ code: 'forbidden' }]);

    const always = templateWith({ defaultSort: 'gap', load: [{ as: 'distance', ...gap }] });
    const first = async (request) =>
      (await findAll<any>(db.repository('Job'), await service.build(always, '', request)))[0];
    expect(await first({ wanted: 4 })).toMatchObject({ id: 4, distance: 0 });
    expect(await first(byPay)).toEqual(expect.not.objectContaining({ distance: expect.anything() }));
    expect((await first(byPay)).id).toBe(1);

    const offered = async (request) => {
      const { filters, include, measures, columns } = await service.describe(template, request);
      return [filters.map(({ name }) => name), include, measures, columns.some(({ name }) => name === 'gap')];
    };
    expect(await offered({ wanted: 1 })).toEqual([['id', 'gap'], ['gap', 'shifts'], ['jobs', 'gaps'], true]);
    expect(await offered(byPay)).toEqual([['id'], ['shifts'], ['jobs'], false]);
  });

  it('is checked on first use, and fails no request that does not use it', async () => {
    const wrong = { wanted: 1, by: 'levle' };
    expect(await db.ids(template, 'id=1', wrong)).toEqual([1]);
    expect(await groups('measures=jobs', wrong, templateWith({ defaultSort: 'gap' }))).toEqual([{ jobs: 6 }]);
    for (const query of ['gap=0', 'sort=gap', 'include=gap', 'facets=gap'])
      await expect(db.page(template, query, wrong)).rejects.toThrow('levle');
    await expect(groups('', wrong)).rejects.toThrow('levle');
    for (const query of ['sort=gap', 'include=gap', 'facets=gap'])
      await expect(db.page(template, query, { wanted: 1, by: 'shifts.hours' })).rejects.toThrow('to-many');
  });

  it.each([
    [({ column }) => column('levle'), 'levle'],
    [({ local }) => local('att'), 'att'],
    [({ local }) => local('title'), 'needs a timestamp'],
  ])('is still checked at start-up if it needs no request', async (expression, message) => {
    const filters = { wrong: { type: 'integer', expression } };
    await expect(db.service({ templates: [defineTemplate<any, any>('Job', { filters })] })).rejects.toThrow(message);
    const mount = { job: defineTemplate<any, any>('Job', { filters }) };
    await expect(db.service({ templates: [defineTemplate<any, any>('Shift', { mount })] })).rejects.toThrow(message);
  });

  it('answers a bad value with a 400', async () => {
    const bad = [undefined, NaN, { id: 1 }, [1, 2], () => 'id', '1\0', ...(db.kind === 'postgres' ? ['abc'] : [])];
    for (const wanted of bad) expect(await db.codes(template, 'gap=0', { wanted })).toEqual(['invalid_value']);

    const expression = ({ request }) => {
      throw new InvalidValueError(`${request.name} sent no place`);
    };
    const strict = templateWith({ sorts: { near: { expression } }, load: [{ as: 'near', type: 'float', expression }] });
    for (const query of ['sort=near', ''])
      expect(await db.errors(strict, query, { name: 'Ann' })).toMatchObject([{ message: 'Ann sent no place' }]);
  });

  it.each(['UTC', 'Europe/Berlin', 'Australia/Lord_Howe', 'America/St_Johns'])(
    'gives wall clocks in %s',
    async (zone) => {
      const asText = {
        sqlite: (time) => `substr(${time}, 1, 19)`,
        postgres: (time) => `to_char(${time}, 'YYYY-MM-DD HH24:MI:SS')`,
        mysql: (time) => `DATE_FORMAT(${time}, '%Y-%m-%d %H:%i:%s')`,
      };
      const load = ['at', 'wall', 'ticks', 'document.at'].map((path, index) => ({
        as: `shown${index}`,
        type: 'text',
        expression: ({ local, database }) => asText[database](local(path)),
      }));
      const { data } = await db.page(templateWith({ load }), '', { zone });
      expect(data.map((one) => load.map(({ as }) => one[as]))).toEqual(
        jobs.map(({ at }) => load.map(() => at && DateTime.fromJSDate(at, { zone }).toFormat('yyyy-MM-dd HH:mm:ss'))),
      );
    },
  );
});
