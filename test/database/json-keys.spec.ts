import { defineTemplate, findGroups, findPage } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

const KEY = `Plan "B's" 1.0 \\ é?`;

for (const type of ['json', 'simple-json'] as const) {
  const entities = [
    new EntitySchema<any>({
      name: 'Doc',
      columns: {
        id: { type: 'int', primary: true },
        title: { type: 'varchar', default: '' },
        data: { type, nullable: true },
      },
      relations: { parts: { type: 'one-to-many', target: 'Part', inverseSide: 'doc' } },
    }),
    new EntitySchema<any>({
      name: 'Part',
      columns: { id: { type: 'int', primary: true }, data: { type } },
      relations: { doc: { type: 'many-to-one', target: 'Doc', inverseSide: 'parts' } },
    }),
  ];
  const seed = async (db) => {
    await db.repository('Doc').insert([
      {
        id: 1,
        data: {
          [KEY]: 10,
          'a.b': 'flat',
          '0': 'key',
          'Tag list': ['x', 'y'],
          '-n': 1,
          'Due at': '2024-03-05T10:00:00Z',
        },
      },
      { id: 2, data: { [KEY]: 9, a: { b: 'deep' }, list: [{ [KEY]: 3 }], 'Tag list': ['y'], '-n': 2, text: '-a' } },
      { id: 3, data: { [KEY]: '10', 'Due at': '2024-04-01T00:00:00Z' } },
      { id: 4, data: ['key'] },
      { id: 5, data: null },
    ]);
    const parts = [
      [1, 5],
      [1, 6],
      [2, 20],
    ];
    await db
      .repository('Part')
      .insert(parts.map(([id, n], index) => ({ id: index + 1, doc: { id }, data: { [KEY]: n } })));
  };

  describeOnDatabases(`jsonKey in a ${type} column`, { entities, seed }, (db) => {
    const template = (options) => defineTemplate<any, any>('Doc', options);
    const matching = (filter, query) => db.ids(template({ filters: { f: { path: 'data', ...filter } } }), query);
    const number = { path: 'data', jsonKey: KEY, type: 'integer' };

    it('compares the value under the key, if it has the type', async () => {
      expect(await matching(number, 'f.gte=10')).toEqual([1]);
      expect(await matching(number, 'f.isNull=true')).toEqual([3, 4, 5]);
      expect(await matching({ jsonKey: KEY, type: 'text' }, 'f=10')).toEqual([3]);
      expect(await matching({ jsonKey: 'Due at', type: 'timestamp' }, 'f=2024-03')).toEqual([1]);
    });

    it('never takes the key for a path or an index', async () => {
      expect(await matching({ jsonKey: 'a.b', type: 'text' }, 'f.isNotNull=true')).toEqual([1]);
      expect(await matching({ jsonKey: '0', type: 'text' }, 'f=key')).toEqual([1]);
    });

    it('reads the key of an object that a path leads to', async () => {
      expect(await matching({ ...number, path: 'data.list.0' }, 'f=3')).toEqual([2]);
      expect(await matching({ path: 'data.a', jsonKey: 'b', type: 'text' }, 'f=deep')).toEqual([2]);
    });

    it('finds a key that starts with a minus, in a path too', async () => {
      expect(await matching({ jsonKey: '-n', type: 'integer' }, 'f=2')).toEqual([2]);
      expect(await matching({ path: 'data.-n', type: 'integer' }, 'f=2')).toEqual([2]);
    });

    it('tests and counts the elements of an array', async () => {
      const tags = { path: 'data', jsonKey: 'Tag list', type: 'text', operators: ['has', 'isEmpty'] };
      expect(await matching(tags, 'f.has=x')).toEqual([1]);
      expect(await matching(tags, 'f.isEmpty=true')).toEqual([3, 4, 5]);
      const { facets } = await db.page(template({ filters: { tags }, facets: ['tags'] }), 'facets=tags');
      expect(facets.tags).toEqual([
        { value: 'y', count: 2 },
        { value: 'x', count: 1 },
      ]);
    });

    it('reaches children, and aggregates over them', async () => {
      const ofParts = { ...number, path: 'parts.data' };
      expect(await matching(ofParts, 'f=6')).toEqual([1]);
      expect(await matching({ ...ofParts, aggregate: 'sum' }, 'f=11')).toEqual([1]);
      const sorted = template({ sorts: { most: { ...ofParts, nulls: 'last' } } });
      expect(idsOf(await db.walkCursors(sorted, 'sort=-most&size=2'))).toEqual([2, 1, 5, 4, 3]);
    });

    it('is carried over by mount', async () => {
      const parts = defineTemplate<any, any>('Part', { mount: { doc: template({ filters: { n: number } }) } });
      expect(await db.ids(parts, 'doc.n=9')).toEqual([3]);
    });

    it('counts a facet without the filters on its own key, but with those on others', async () => {
      const faceted = template({
        filters: { n: number, minus: { path: 'data', jsonKey: '-n', type: 'integer' } },
        facets: [{ as: 'band', path: 'data', jsonKey: KEY, ranges: [10] }],
      });
      const counts = async (query) =>
        (await db.page(faceted, `facets=band&${query}`)).facets.band.map(({ count }) => count);
      expect(await counts('n=9')).toEqual([1, 1, 3]);
      expect(await counts('minus=2')).toEqual([1]);
    });

    it('groups by the key', async () => {
      const by = [{ as: 'month', path: 'data', jsonKey: 'Due at', type: 'timestamp', bucket: 'month' }];
      const spec = await db.spec(
        template({ groups: { by, measures: { docs: { aggregate: 'count' } } } }),
        'groupBy=month',
      );
      expect((await findGroups(db.repository('Doc'), spec)).data).toEqual([
        { month: '2024-03', docs: 1 },
        { month: '2024-04', docs: 1 },
        { month: null, docs: 3 },
      ]);
    });

    it("holds in a caller's builder", async () => {
      const spec = await db.spec(template({ filters: { n: number }, sorts: { n: number } }), 'n.gte=9&sort=n');
      const builder = db
        .repository('Doc')
        .createQueryBuilder('doc')
        .leftJoinAndSelect('doc.parts', 'part')
        .where('doc.id < :name', { name: 4 });
      expect(idsOf(await findPage(builder, spec))).toEqual([2, 1]);
      expect(String(spec)).toContain(`data['Plan \\"B''s\\" 1.0 \\\\ é?'] gte 9`);
    });

    it.each([
      [{ path: 'title', jsonKey: 'a', type: 'text' }, 'jsonKey needs a JSON column'],
      [{ path: 'parts', jsonKey: 'a', type: 'text' }, 'jsonKey needs a JSON column'],
      [{ jsonKey: 'a' }, 'jsonKey needs a type'],
      [{ jsonKey: 7, type: 'text' }, 'jsonKey must be a text'],
      [{ jsonKey: 'a\0b', type: 'text' }, 'cannot hold NUL'],
      [{ jsonKey: '\ud83d', type: 'text' }, 'half of a surrogate pair'],
      [{ jsonKey: 'a', type: 'text', expression: () => '1' }, 'expression and jsonKey cannot be combined'],
      [{ jsonKey: 'a', type: 'text', where: () => undefined }, 'where and jsonKey cannot be combined'],
    ])('refuses the declaration %j', (filter, message) => expect(matching(filter, '')).rejects.toThrow(message));
  });
}
