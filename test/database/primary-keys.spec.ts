import { defineTemplate, findIds, findPage, specificationsOf, streamAll } from 'nestjs-filterable';
import { EntitySchema, ViewColumn, ViewEntity } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

describe('composite keys', () => {
  const int = { type: 'int', primary: true } as const;
  const Seat = new EntitySchema<any>({
    name: 'Seat',
    columns: { row: int, place: int, price: { type: 'int' } },
    relations: {
      tickets: { type: 'one-to-many', target: 'Ticket', inverseSide: 'seat' },
      fans: { type: 'many-to-many', target: 'Ticket', joinTable: true },
    },
  });
  const Ticket = new EntitySchema<any>({
    name: 'Ticket',
    columns: { id: int },
    relations: { seat: { type: 'many-to-one', target: 'Seat', inverseSide: 'tickets' } },
  });
  const [a, b] = [
    { row: 11, place: 101 },
    { row: 1, place: 1101 },
  ];

  async function seed(db) {
    await db.repository(Seat).insert([a, b].map((key) => ({ ...key, price: 5 })));
    await db.repository(Ticket).insert([{ id: 1, seat: a }, { id: 2, seat: b }, { id: 3, seat: b }, { id: 4 }]);
    await db.repository(Seat).save({ ...a, fans: [{ id: 3 }, { id: 4 }] });
  }

  const seats = defineTemplate(Seat, {
    filters: { 'tickets.id': true, 'fans.id': true },
    sorts: { price: true },
    include: ['tickets', 'fans'],
  });
  const tickets = defineTemplate(Ticket, { filters: { seat: true, 'seat.place': true }, include: ['seat'] });

  describeOnDatabases('', { entities: [Seat, Ticket], seed }, (db) => {
    it('keeps (11, 101) and (1, 1101) apart in counts, cursors and includes', async () => {
      expect((await db.page(seats, 'tickets.id.gt=0&size=1')).meta.total).toBe(2);
      const walked = await db.walkCursors(seats, 'sort=-price&size=1&include=tickets,fans');
      expect(walked.map(({ row, tickets, fans }) => [row, idsOf(tickets), idsOf(fans)])).toEqual([
        [11, [1], [3, 4]],
        [1, [2, 3], []],
      ]);
      expect((await db.page(seats, 'include=tickets')).data.map(({ tickets }) => idsOf(tickets))).toEqual([
        [2, 3],
        [1],
      ]);
    });

    it('works from a builder that multiplies rows', async () => {
      const builder = db.repository(Seat).createQueryBuilder('s').leftJoinAndSelect('s.tickets', 't');
      expect(await findPage(builder, await db.spec(seats, 'size=1'))).toMatchObject({
        data: [{ ...b, tickets: [{}, {}] }],
        meta: { total: 2 },
      });
    });

    it('follows composite join columns, and only tests such a relation for null', async () => {
      expect(await db.ids(tickets, 'seat.place=1101')).toEqual([2, 3]);
      expect(await db.ids(tickets, 'seat.isNull')).toEqual([4]);
      expect(await db.codes(tickets, 'seat=1')).toEqual(['operator_not_allowed']);
      expect(await findIds(db.repository(Seat), await db.spec(seats, 'fans.id=4'))).toEqual([a]);
    });
  });
});

describe('keys that are not integers', () => {
  const hex = {
    to: (text) => (typeof text === 'string' ? Buffer.from(text, 'hex') : text),
    from: (bytes) => bytes?.toString('hex'),
  };
  const kinds = {
    bigint: [{ type: 'bigint' }, ['9007199254740992', '9007199254740993']],
    timestamp: [
      { type: Date, precision: 3 },
      [new Date('2024-01-01T00:00:00.001Z'), new Date('2024-01-01T00:00:00.002Z')],
    ],
    uuid: [{ type: 'uuid' }, ['00000000-0000-4000-8000-000000000001', '00000000-0000-4000-8000-000000000002']],
    binary: [{ transformer: hex }, ['00ff', '0100']],
  } as const;

  for (const [name, [column, [first, second]]] of Object.entries(kinds)) {
    const binary = { postgres: { type: 'bytea' }, mysql: { type: 'binary', length: 2 }, sqlite: { type: 'blob' } };
    const entities = (kind) => [
      new EntitySchema<any>({
        name: 'Parent',
        columns: { id: { ...(name === 'binary' && binary[kind]), ...column, primary: true } },
        relations: { children: { type: 'one-to-many', target: 'Child', inverseSide: 'parent' } },
      }),
      new EntitySchema<any>({
        name: 'Child',
        columns: { id: { type: 'int', primary: true } },
        relations: { parent: { type: 'many-to-one', target: 'Parent', inverseSide: 'children' } },
      }),
    ];
    const seed = async (db) => {
      await db.repository('Parent').insert([{ id: first }, { id: second }]);
      // TypeORM does not apply a key's transformer to the columns that refer to it.
      const parent = (id) => ({ id: name === 'binary' ? hex.to(id) : id });
      await db.repository('Child').insert([
        { id: 1, parent: parent(second) },
        { id: 2, parent: parent(first) },
      ]);
    };

    describeOnDatabases(name, { entities, seed }, (db) => {
      it('filters, pages and loads by it', async () => {
        const parents = defineTemplate<any, any>('Parent', { filters: { id: ['eq'] }, load: ['children'] });
        expect((await db.walkCursors(parents, 'size=1')).map(({ children }) => idsOf(children))).toEqual([[2], [1]]);
        expect(await db.ids(parents, { filters: [{ field: 'id', value: second }] })).toEqual([second]);
        expect(
          await db.ids(defineTemplate<any, any>('Child', { filters: { parent: ['eq'] } }), {
            filters: [{ field: 'parent', value: second }],
          }),
        ).toEqual([1]);
      });
    });
  }
});

describe('a view with no primary key', () => {
  const Sale = new EntitySchema<any>({
    name: 'Sale',
    columns: { id: { type: 'int', primary: true }, shop: { type: 'varchar', nullable: true } },
  });

  @ViewEntity({ expression: 'SELECT shop, COUNT(*) AS sales FROM sale GROUP BY shop' })
  class Takings {
    @ViewColumn() shop!: string;
    @ViewColumn() sales!: number;
  }

  const seed = (db) =>
    db.save(
      Sale,
      ['a', 'b', 'b', 'c', null].map((shop, id) => ({ id, shop })),
    );
  const template = defineTemplate(Takings, {
    key: ['shop'],
    filters: { sales: true, shop: true },
    sorts: { sales: true },
  });

  describeOnDatabases('', { entities: [Sale, Takings], seed }, (db) => {
    it('works with the key that the template names', async () => {
      expect((await db.page(template, 'sales.gt=1')).data).toMatchObject([{ shop: 'b' }]);
      const paged = (await db.page(template, 'sort=-sales')).data;
      expect(paged).toHaveLength(4);
      expect(await db.walkCursors(template, 'sort=-sales&size=1')).toEqual(paged);
    });

    it('streams with a key that code names', async () => {
      const takings = specificationsOf(Takings);
      const shops: string[] = [];
      const list = takings.list(takings.where('shop', 'isNotNull')).keyedBy('shop');
      for await (const { shop } of streamAll<Takings>(db.repository(Takings), list, { batchSize: 1 })) shops.push(shop);
      expect(shops).toEqual(['a', 'b', 'c']);
    });

    it('is a start-up error without one', async () => {
      await expect(db.service({ templates: [defineTemplate(Takings, {})] })).rejects.toThrow(
        'Takings has no primary key',
      );
    });
  });
});
