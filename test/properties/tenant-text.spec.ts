// Names, keys, labels and enum members are a tenant's text. Whatever they hold, the rows are right and the SQL is the same.
import { text as textOf } from 'node:stream/consumers';
import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import fc from 'fast-check';
import { defineTemplate, exportFile, findPage } from 'nestjs-filterable';
import { listClient } from 'nestjs-filterable/client';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';
import { cases, seed, TIMEOUT } from './settings.js';

const PIECES = [
  ...'aA07 .,"\'`\\/?$*-+=:;%_#&@[](){}<>é😀\n\t\u0001\u007f\u2028',
  ...['__proto__', 'constructor', ':f0', ':...f1', '$1', '--', '/*', '\\u0061', 'null', 'status', '.neq', 'page', '"-'],
];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 4 }).map((pieces) => pieces.join(''));
const two = (of: fc.Arbitrary<string>) => fc.uniqueArray(of, { minLength: 2, maxLength: 2 });

/** A name that no rule leaves out. */
const usableName = text.map((middle) => `cf${middle.replaceAll(',', '')}x`);
/** MariaDB compares texts without their trailing spaces. */
const member = text.map((start) => `${start}x`);

const entities = (kind) => [
  new EntitySchema<any>({
    name: 'Ticket',
    columns: {
      id: { type: 'int', primary: true },
      status: { type: 'varchar' },
      custom: { type: kind === 'postgres' ? 'jsonb' : 'json' },
    },
  }),
];

const template = defineTemplate<any, any>('Ticket', {
  filters: { status: true },
  sorts: { id: true },
  dynamic: (fields) => fields,
  strict: true,
});
const client: any = listClient();

describeOnDatabases("a tenant's text", { entities }, (db) => {
  beforeAll(() => db.service().then(() => jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => undefined)));
  afterAll(() => jest.restoreAllMocks());

  const forAll = <T>(title: string, runs: number, arbitrary: fc.Arbitrary<T>, check: (value: T) => Promise<void>) =>
    it(title, () => fc.assert(fc.asyncProperty(arbitrary, check), { seed, numRuns: cases(runs) }), TIMEOUT);

  /** Stores a ticket for each list of entries. Odd ones are open. */
  async function store(...documents: [string, unknown][][]) {
    await db.repository('Ticket').clear();
    const rows = documents.map((entries, index) => ({
      id: index + 1,
      status: index % 2 ? 'done' : 'open',
      // As text, because TypeORM's copying of an object would lose the key `__proto__`.
      custom: () => `:custom${index}`,
    }));
    const texts = documents.map((entries, index) => [`custom${index}`, JSON.stringify(Object.fromEntries(entries))]);
    await db
      .repository('Ticket')
      .createQueryBuilder()
      .insert()
      .values(rows)
      .setParameters(Object.fromEntries(texts))
      .execute();
  }

  const fieldsOf = (name, field) => ({
    filters: { [name]: field },
    sorts: { [name]: { ...field, nulls: 'last' } },
    facets: [name],
  });

  forAll('is one key, which is filtered, sorted and counted', 300, two(text), async ([key, other]) => {
    await store(
      [
        [other!, 1],
        [key!, 30],
      ],
      [
        [key!, 4],
        [other!, 50],
      ],
      [[other!, 30]],
      [
        [other!, { [key!]: 30 }],
        [key!, 4],
      ],
    );
    const fields = fieldsOf('n', { path: 'custom', jsonKey: key, type: 'integer' });
    expect(await db.ids(template, 'n=30', fields)).toEqual([1]);
    const first = await db.page(template, 'sort=n&size=2&cursor=&facets=n', fields);
    const second = await db.page(template, `sort=n&size=2&cursor=${first.meta.nextCursor}`, fields);
    expect([...idsOf(first), ...idsOf(second)]).toEqual([2, 4, 1, 3]);
    expect(first.facets.n).toEqual([
      { value: 4, count: 2 },
      { value: 30, count: 1 },
      { value: null, count: 1 },
    ]);
  });

  forAll('never changes the SQL', 50, fc.tuple(usableName, text, member), async ([name, key, value]) => {
    const statements = async (field, jsonKey, chosen) => {
      const request = { filters: [{ field, operator: 'eq', value: chosen }], sorts: [{ field }], facets: [field] };
      const spec = await db.spec(
        template,
        request,
        fieldsOf(field, { path: 'custom', jsonKey, type: { enum: [chosen] } }),
      );
      return db.record(() => findPage(db.repository('Ticket'), spec));
    };
    await store([]);
    // MariaDB needs one more step for a minus after a quote.
    const plainKey = JSON.stringify(key).includes('"-') ? '-' : 'key';
    expect(await statements(name, key, value)).toEqual(await statements('n', plainKey, 'value'));
  });

  forAll(
    'is a name and an enum member in every input form',
    150,
    fc.tuple(usableName, text, two(member)),
    async ([field, key, members]) => {
      const [value, other] = members;
      await store([[key, other]], [[key, value]], []);
      const fields = fieldsOf(field, { path: 'custom', jsonKey: key, type: { enum: members } });
      const filters = [{ field, operator: 'eq', value }];
      const request = { filters, sorts: [{ field, direction: 'DESC' }], facets: [field] };
      for (const input of [request, client.toQueryString(request)]) {
        const page = await db.page(template, input, fields);
        expect(idsOf(page)).toEqual([2]);
        expect(page.facets[field]).toContainEqual({ value, count: 1 });
      }
      expect(await db.ids(template, client.toQueryString({ filters: [{ or: filters }] }), fields)).toEqual([2]);

      const faults = await faultsOf(
        db.page(template, { filters: [{ field, operator: 'eq', value: 'neither' }] }, fields),
      );
      expect(JSON.parse(JSON.stringify(faults))).toMatchObject([{ field, allowed: members }]);
    },
  );

  forAll(
    'is described only if it works, and leaves declared names their meaning',
    60,
    fc.array(text, { maxLength: 8 }),
    async (names) => {
      await store([['k', 3]], [['k', 2]], [['k', 1]]);
      const field = { path: 'custom', jsonKey: 'k', type: 'integer' };
      const byName = Object.fromEntries(names.map((name) => [name, field]));
      const fields = { filters: byName, sorts: byName, facets: names };
      const described = await (await db.service()).describe(template, fields);
      for (const { name } of described.filters.slice(1))
        expect(await db.ids(template, { filters: [{ field: name, operator: 'eq', value: 2 }] }, fields)).toEqual([2]);
      for (const { name } of described.sorts.slice(1))
        expect(await db.ids(template, { sorts: [{ field: name }] }, fields)).toEqual([3, 2, 1]);
      for (const name of described.facets)
        expect((await db.page(template, { facets: [name] }, fields)).facets[name]).toHaveLength(3);
      for (const query of ['status.neq=done&sort=-id&page=1', 'status[neq]=done&sort=id,desc&page[size]=5'])
        expect(await db.ids(template, query, fields)).toEqual([3, 1]);
    },
  );

  forAll('is one cell of a CSV header, and no formula', 50, fc.tuple(member, text), async ([label, key]) => {
    await store([[key, 7]], [[key, 1]]);
    const fields = fieldsOf('n', { path: 'custom', jsonKey: key, type: 'integer', label });
    const spec = await db.spec(template, 'n=7', fields);
    const { filters } = await (await db.service()).describe(template, fields);
    const columns = ['id', { header: filters[1]!.label, value: ({ custom }) => custom[key] }];
    const file = await exportFile<any>(db.repository('Ticket'), spec, { format: 'csv', columns } as any);
    const csv = await textOf(file.getStream());
    const [, quoted, bare] = /^\ufeff?id,(?:"((?:[^"]|"")*)"|([^",\r\n]*))\r\n1,7\r\n$/.exec(csv)!;
    const header = quoted?.replaceAll('""', '"') ?? bare!;
    expect([label, `'${label}`]).toContain(header);
    expect(header).not.toMatch(/^[=+\-@\t]/);
  });
});
