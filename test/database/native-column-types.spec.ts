import { format } from 'mysql2';
import { defineTemplate, findAll, findGroups, ListRequestError, specificationsOf } from 'nestjs-filterable';
import { EntitySchema, ViewColumn, ViewEntity } from 'typeorm';
import { describeOnDatabases, idsOf, type Kind } from '../support/databases';

const schema = (name: string, columns: object) =>
  new EntitySchema<any>({
    name,
    columns: {
      id: { type: 'int', primary: true },
      ...Object.fromEntries(Object.entries(columns).map(([key, column]) => [key, { nullable: true, ...column }])),
    },
  });
const template = (entity, options) => defineTemplate<any, any>(entity, options);
const where = (field, operator, value) => ({ filters: [{ field, operator, value }] });

const Host = schema('Host', {
  address: { type: 'inet' },
  lease: { type: 'interval' },
  ports: { type: 'int4range' },
  price: { type: 'money' },
  flag: { type: 'bit' },
  spot: { type: 'point' },
  aliases: { type: 'inet', array: true },
  ref: { type: 'uuid' },
  notes: { type: 'json' },
});

@ViewEntity({ expression: 'SELECT id, ref FROM host' })
class HostView {
  @ViewColumn() id!: number;
  @ViewColumn() ref!: string;
}

const REF = '00000000-0000-4000-8000-000000000001';
const seedHosts = ({ dataSource }) =>
  dataSource.query(`INSERT INTO host (id, address, lease, ports, price, flag, spot, aliases, ref, notes) VALUES
    (1, '10.0.0.9', '1 hour', '[1,5)', 9.99, '1', '(1,2)', '{10.1.1.1}', '${REF}', '{"a": "\\u0000"}'),
    (2, '10.0.0.10', '2 days', '[5,9)', 20, '0', '(3,4)', '{}', NULL, NULL)`);

describeOnDatabases(
  'types that PostgreSQL parses',
  { entities: [Host, HostView], seed: seedHosts, only: ['postgres'] },
  (db) => {
    const hosts = template(Host, {
      filters: {
        ip: { path: 'address' },
        lease: true,
        ports: true,
        price: true,
        aliases: true,
        flag: { type: 'boolean' },
        spot: { type: 'text' },
        hours: { path: 'lease', type: 'time' },
        'notes.a': { type: 'text' },
      },
      facets: ['price'],
      groups: { by: ['flag'], measures: { total: { aggregate: 'sum', path: 'price' } } },
    });

    it.each([
      ['ip.gt=10.0.0.9', [2]],
      ['ip.endsWith=.9', [1]],
      ['lease.between=30 minutes,P1D', [1]],
      ['hours=01:00', [1]],
      ['price.gt=9.989', [1, 2]],
      ['price.in=9.99,20.001', [1]],
      ['aliases.has=10.1.1.1', [1]],
      ['flag=true', [1]],
      ['spot=(3,4)', [2]],
    ])('%s', async (query, ids) => expect(await db.ids(hosts, query)).toEqual(ids));

    it.each(['ip=nonsense', 'ip.in=10.0.0.9,nonsense', 'lease.gt=nonsense', 'ports=nonsense', 'aliases.has=nonsense'])(
      'refuses %s by name',
      async (query) =>
        expect(await db.errors(hosts, query)).toMatchObject([
          { code: 'invalid_value', field: /^\w+/.exec(query)![0], message: expect.stringContaining('nonsense') },
        ]),
    );

    it('counts money as it is returned, and adds it up', async () => {
      const { data, facets } = await db.page(hosts, 'facets=price');
      expect(facets.price.map(({ value }) => value)).toEqual(data.map(({ price }) => price));
      const { data: totals } = await findGroups(db.repository(Host), await db.spec(hosts, 'measures=total'));
      expect(totals).toEqual([{ total: '29.99' }]);
    });

    it("finds and refuses values of a view's UUID", async () => {
      const view = template(HostView, { key: ['id'], filters: { ref: true } });
      expect(await db.ids(view, `ref=${REF}`)).toEqual([1]);
      expect(await db.codes(view, 'ref=abc')).toEqual(['invalid_value']);
    });

    it('does not blame the client for stored data, or for a scope', async () => {
      const scoped = template(Host, { scope: () => specificationsOf<any>(Host).where('address', 'eq', 'secret') });
      await expect(db.page(hosts, 'notes.a=x')).rejects.not.toBeInstanceOf(ListRequestError);
      await expect(db.page(scoped, '')).rejects.not.toBeInstanceOf(ListRequestError);
    });

    it('says what to write for a type with no order', () =>
      expect(db.page(template(Host, { sorts: { spot: true } }), '')).rejects.toThrow(
        /point has no order; declare type/,
      ));
  },
);

const Device = schema('Device', {
  mask: { type: 'bit', precision: 8, width: 8 },
  address: { type: 'inet6' },
  name: { type: 'varchar' },
  essay: { type: 'text' },
});
const seedDevices = ({ dataSource }) =>
  dataSource.query(
    `INSERT INTO device (id, mask, address, name) VALUES (1, 200, '::1', 'Işık'), (2, 49, '::2', 'O''Brien'), (3, 3, '::3', 'a\\\\b')`,
  );

describeOnDatabases(
  'types of MariaDB',
  { entities: [Device], seed: seedDevices, only: ['mysql'], options: { poolSize: 1 } },
  (db) => {
    const devices = template(Device, {
      filters: { mask: true, address: true, name: { unaccent: true } },
      sorts: { mask: true },
    });

    it('reads a wide bit field as a number', async () => {
      expect(await db.ids(devices, 'mask.gte=49')).toEqual([1, 2]);
      expect(idsOf(await db.walkCursors(devices, 'sort=mask&size=1'))).toEqual([3, 2, 1]);
    });

    it('refuses a malformed address', async () =>
      expect(await db.codes(devices, 'address.neq=x')).toEqual(['invalid_value']));

    it('takes a dotless i for a small I', async () =>
      expect(await db.ids(devices, 'name.icontains=ışık')).toEqual([1]));

    it('matches more wildcards than LIKE can', async () => {
      await db.save(Device, [{ id: 4, essay: `(${'É.\n'.repeat(3000)})` }]);
      const essays = template(Device, { filters: { essay: true, plain: { path: 'essay', unaccent: true } } });
      expect(await db.ids(essays, where('essay', 'like', `(${'*É'.repeat(2046)}*)`))).toEqual([4]);
      expect(await db.ids(essays, where('essay', 'like', `${'*É'.repeat(2047)}x`))).toEqual([]);
      expect(await db.ids(essays, where('essay', 'like', `${'*é'.repeat(600)}*`))).toEqual([]);
      expect(await db.ids(essays, where('essay', 'ilike', `${'*é._'.repeat(600)}*`))).toEqual([4]);
      expect(await db.codes(essays, where('plain', 'ilike', '*e'.repeat(600)))).toEqual(['limit_exceeded']);
      await db.repository(Device).delete(4);
    });

    it.each(['', 'NO_BACKSLASH_ESCAPES'])(
      'needs no help from the driver to quote text in the mode "%s"',
      async (mode) => {
        await db.dataSource.query('SET SESSION sql_mode = ?', [mode]);
        for (const [name, ids] of [
          ["O'Brien", [2]],
          ['a\\b', [3]],
          ["' OR 1 = 1 -- ", []],
          ["\\' OR 1 = 1 -- ", []],
        ]) {
          await db.record(() =>
            findAll(db.repository(Device), specificationsOf<any>(Device).where('name', 'eq', name)),
          );
          // On its own, `format` knows nothing of the session's mode, like the older drivers.
          const [{ sql, parameters }] = db.queries as [any];
          expect(await db.dataSource.query(format(sql, parameters))).toHaveLength(ids!.length);
          expect(await db.ids(devices, where('name', 'eq', name))).toEqual(ids);
        }
      },
    );
  },
);

const listEntities = (kind: Kind) => [
  schema('Listed', {
    tags: { type: kind === 'postgres' ? 'jsonb' : 'json' },
    simple: { type: 'simple-json' },
    doc: { type: 'json' },
    at: { type: Date },
    day: { type: 'date' },
    ...(kind === 'sqlite' && { sizes: { type: 'simple-enum', enum: ['S', 'XS'], array: true } }),
  }),
];
const lists = [['a', 'b', 5, true], ['A', '5', "it's"], [], null, { a: 'a' }, ['2024-03-05T10:00:00Z', 1.5, ['a']]];
const dayOf = (index: number) => new Date(Date.UTC(2024, 0, 1 + index * 41, 12));
const seedLists = async (db) => {
  // TypeORM 0.3 gives an array of enum members the CHECK of a single member.
  if (db.kind === 'sqlite') await db.dataSource.query('PRAGMA ignore_check_constraints = ON');
  await db.save(
    'Listed',
    lists.map((tags, index) => ({
      id: index + 1,
      tags,
      simple: tags,
      doc: { inner: { tags } },
      at: tags && dayOf(index),
      day: tags && dayOf(index).toJSON().slice(0, 10),
      sizes: [['S', 'XS'], ['XS']][index] ?? [],
    })),
  );
};

describeOnDatabases('lists', { entities: listEntities, seed: seedLists }, (db) => {
  it('has an array at a JSON path in code', async () => {
    const listed = specificationsOf<any>('Listed');
    const both = listed.where(listed.json('doc.inner.tags', 'text'), 'hasAll', ['a', 'b']);
    expect(idsOf(await findAll(db.repository('Listed'), both))).toEqual([1]);
  });

  describe.each(['tags', 'simple', 'doc.inner.tags'])('in JSON at %s', (path) => {
    const listed = template('Listed', {
      filters: {
        any: path.includes('.') ? { path: 'tags' } : { path },
        text: { path, type: 'text' },
        number: { path, type: 'decimal' },
        flag: { path, type: 'boolean' },
        time: { path, type: 'timestamp' },
      },
    });
    it.each([
      ['text.has=a', [1]],
      ["text.has=it's", [2]],
      ['text.has=5', [2]],
      ['number.has=5', [1]],
      ['number.hasAny=1.50,7', [6]],
      ['any.has=5', [1, 2]],
      ['any.hasAll=a,5,true', [1]],
      ['text.hasAll=a,A', []],
      ['text.hasAny=a,A', [1, 2]],
      ['flag.has=true', [1]],
      ['flag.has=false', []],
      ['time.has=2024-03', [6]],
      ['text.hasAll=a,b', [1]],
      ['text.isEmpty', [3, 4, 5]],
      ['text.isNotEmpty', [1, 2, 6]],
      ["filter=not text has 'a'", [2, 3, 4, 5, 6]],
    ])('%s', async (query, ids) => expect(await db.ids(listed, query)).toEqual(ids));
  });

  it.each(['at', 'day'])('searches a long list of spans of %s', async (field) => {
    const listed = template('Listed', { filters: { [field]: true } });
    const years = Array.from({ length: 580 }, (_, index) => String(1001 + index * 6));
    const months = Array.from({ length: 400 }, (_, index) => `${1900 + index}-02`);
    const spans = [...years, '9999', ...months, '2024-06', '2024-06-13', '2024-07'];
    expect(await db.ids(listed, where(field, 'in', spans))).toEqual([2, 5, 6]);
    expect(await db.ids(listed, where(field, 'notIn', spans))).toEqual([1, 3]);
    expect(await db.ids(listed, where(field, 'in', months.slice(0, 200)))).toEqual([2]);
  });

  if (db.kind === 'sqlite') {
    it('reads an array of enum members', async () => {
      const listed = template('Listed', { filters: { sizes: true } });
      expect(await db.ids(listed, 'sizes.has=S')).toEqual([1]);
      expect(await db.ids(listed, 'sizes.isNotEmpty')).toEqual([1, 2]);
    });
  }
});
