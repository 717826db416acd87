import {
  defineTemplate,
  entityScope,
  fieldScope,
  findIds,
  findNeighbors,
  type ListReport,
  specificationsOf,
} from 'nestjs-filterable';
import { Column, Entity, EntitySchema, JoinColumn, OneToOne, PrimaryColumn, ViewColumn, ViewEntity } from 'typeorm';
import { describeOnDatabases, faultsOf } from '../support/databases.js';
import { Agent, Comment, comment, desk, Ticket, ticket } from '../support/desk.js';
import { itIf } from '../support/skipping.js';

/** Checks the neighbours of every row against the order that is expected of the whole list. */
async function expectOrder(source, spec, order: unknown[]) {
  const found: unknown[] = [];
  for (const id of order) found.push(await findNeighbors<any, any>(source, spec, id));
  expect(found).toEqual(
    order.map((_, index) => ({ previous: order[index - 1] ?? null, next: order[index + 1] ?? null })),
  );
}

const agent = specificationsOf(Agent);
const scopes = [
  entityScope(Ticket, ({ isGuest }: any = {}) => (isGuest ? ticket.where('cost', 'lt', 30) : ticket.everything())),
  entityScope(Agent, ({ isGuest }: any = {}) => (isGuest ? agent.where('id', 'neq', 2) : agent.everything())),
  entityScope(Comment, ({ isGuest }: any = {}) =>
    isGuest ? comment.where('isPublic', 'eq', true) : comment.everything(),
  ),
  fieldScope(Ticket, { cost: ({ isGuest }: any = {}) => !isGuest }),
];
const guest = { isGuest: true };

const template = defineTemplate(Ticket, {
  filters: { status: true, 'comments.minutes': true },
  sorts: {
    title: true,
    status: { type: 'text' },
    cost: true,
    salary: { path: 'assignee.salary', nulls: 'last' },
    unassignedFirst: { path: 'assignee.salary', nulls: 'first' },
    commentCount: { path: 'comments', aggregate: 'count' },
    distance: { expression: ({ column }) => `ABS(${column('cost')} - 21)`, type: 'integer' },
    best: { relevance: true },
    note: { path: 'notes.text' },
  },
  search: ['title', 'assignee.name'],
  load: ['comments'],
  deleted: true,
});

async function seed(db) {
  await desk.seed(db);
  await db.save(Ticket, [
    { id: 5, title: 'Mouse', status: 'open', cost: 20, notes: { text: 'a' } },
    { id: 6, title: 'Phone', status: 'open', cost: 22, notes: { text: 'z' }, assignee: { id: 1 } },
  ]);
}

describeOnDatabases('the neighbours of a row', { ...desk, seed, module: { scopes } }, (db) => {
  const neighbors = async (query: string, id, request?) =>
    findNeighbors<any, any>(db.repository(Ticket), await db.spec(template, query, request), id);

  it.each([
    ['', [1, 2, 3, 5, 6]],
    ['sort=-cost', [1, 6, 5, 3, 2]],
    ['sort=status,-title', [2, 3, 1, 6, 5]],
    ['sort=salary', [2, 1, 6, 3, 5]],
    ['sort=-salary', [6, 1, 2, 5, 3]],
    ['sort=unassignedFirst,-cost', [5, 3, 2, 1, 6]],
    ['sort=-commentCount', [1, 2, 6, 5, 3]],
    ['sort=distance', [3, 5, 6, 1, 2]],
    ['sort=note', [5, 1, 2, 3, 6]],
    ['status=open&sort=title&size=1&page=3', [5, 6, 1, 3]],
    ['search=mile&sort=title', [6, 1]],
    ['search=p&sort=best,title', [6, 1]],
    ['search=s&sort=best,title', [3, 5]],
    ['search=o&sort=best,-title', [6, 5, 2]],
    ['search=m&sort=best,title', [5, 6, 1]],
    ['sort=best,-title', [3, 1, 6, 5, 2]],
    ['comments.minutes.gt=1', [1, 2]],
    ['deleted=include&status=done', [2, 4]],
    ['deleted=only', [4]],
  ])('follow the order of "%s"', async (query, order) => {
    await expectOrder(db.repository(Ticket), await db.spec(template, query), order);
  });

  it('are null for a row that is filtered out, deleted, hidden or not there', async () => {
    expect(await neighbors('status=open', 2)).toBeNull();
    expect(await neighbors('', 4)).toBeNull();
    expect(await neighbors('', 1, guest)).toBeNull();
    expect(await neighbors('', 99)).toBeNull();
  });

  it('skip hidden rows, and are not ordered by hidden relations or children', async () => {
    const tickets = db.repository(Ticket);
    await expectOrder(tickets, await db.spec(template, 'sort=title', guest), [2, 5, 6, 3]);
    await expectOrder(tickets, await db.spec(template, 'sort=salary', guest), [6, 2, 3, 5]);
    await expectOrder(tickets, await db.spec(template, 'sort=-commentCount', guest), [6, 5, 3, 2]);
  });

  it('never show a hidden column that was named as the key', async () => {
    const byCost = (await db.spec(template, '', guest)).keyedBy('cost');
    await expect(findNeighbors(db.repository(Ticket), byCost, 10)).rejects.toThrow('cannot be hidden');
  });

  it('come from a builder, also from one that repeats rows', async () => {
    const builder = () => db.repository(Ticket).createQueryBuilder('t');
    const spec = await db.spec(template, 'sort=-salary');
    const cheap = builder().where('t.cost < :cost', { cost: 15 }).orWhere('t.cost > 21');
    await expectOrder(cheap, spec, [6, 1, 2]);
    expect(await findNeighbors(cheap, spec, 3)).toBeNull();
    await expectOrder(builder().innerJoinAndSelect('t.comments', 'c').select(['t.title', 'c.id']), spec, [1, 2]);
    await expect(findNeighbors(builder().setLock('pessimistic_read'), spec, 1)).rejects.toThrow(/lock/);
  });

  it('take a specification from code', async () => {
    await expectOrder(db.repository(Ticket), ticket.where('status', 'eq', 'open'), [1, 3, 5, 6]);
    await expectOrder(db.repository(Ticket), ticket.list().sortBy(ticket.desc('title')), [3, 1, 6, 5, 2]);
  });

  it('take an id as text, and refuse one that the key cannot hold', async () => {
    expect(await neighbors('', '3')).toEqual({ previous: 2, next: 5 });
    const badIds = ['abc', '', '3,5', '3 OR 1=1', 1.5, NaN, '9'.repeat(30), true, [3], { id: 3 }, null, undefined];
    for (const id of badIds)
      expect(await faultsOf(neighbors('', id))).toMatchObject([{ code: 'invalid_value', field: 'id' }]);
  });

  it('are read with three small statements, which load nothing, and are reported once', async () => {
    const reports: ListReport[] = [];
    const service = await db.service({ onList: (report) => void reports.push(report) });
    await findNeighbors(db.repository(Ticket), await service.build(template, 'sort=-cost&count=exact'), 5);
    await new Promise(setImmediate);
    expect(reports).toMatchObject([
      { operation: 'findNeighbors', entity: 'Ticket', strategies: [{ task: 'page', name: 'plain', times: 2 }] },
    ]);
    expect(reports[0]!.statements.map(({ rows }) => rows)).toEqual([1, 1, 1]);
    expect(reports[0]!.statements.map(({ sql }) => sql).join()).not.toMatch(/OFFSET|COUNT|JOIN|title/);
  });

  it('never include the row itself, though it moves while they are read', async () => {
    const runner = db.dataSource.createQueryRunner();
    await runner.startTransaction();
    const query = runner.query.bind(runner);
    let hasMoved = false;
    runner.query = (async (sql, ...rest) => {
      const rows = await query(sql, ...rest);
      if (!hasMoved && / LIMIT 2$/.test(sql)) {
        hasMoved = true;
        await query('UPDATE ticket SET cost = 11 WHERE id = 2');
      }
      return rows;
    }) as any;
    try {
      const found = await findNeighbors(runner.manager.getRepository(Ticket), await db.spec(template, 'sort=cost'), 2);
      expect([hasMoved, found]).toEqual([true, { previous: null, next: 3 }]);
    } finally {
      runner.query = query;
      await runner.rollbackTransaction();
      await runner.release();
    }
  });

  itIf(db.target.url)('stop at the time limit', async () => {
    const sleeps = ticket.raw(({ database, column }) =>
      database === 'postgres' ? `pg_sleep(2 + 0 * ${column('id')}) IS NOT NULL` : `SLEEP(2 + 0 * ${column('id')}) = 0`,
    );
    const spec = ticket.list(sleeps).withOptions({ statementTimeout: 50 });
    expect(await faultsOf(findNeighbors(db.repository(Ticket), spec, 1))).toMatchObject([{ code: 'query_timeout' }]);
  });
});

describe('the neighbours of a row with an unusual key', () => {
  const int = { type: 'int', primary: true } as const;
  const Seat = new EntitySchema<any>({ name: 'Seat', columns: { row: int, place: int, price: { type: 'int' } } });
  const Coded = new EntitySchema<any>({
    name: 'Coded',
    columns: { id: { ...int, transformer: { to: (code) => code && Number(code.slice(2)), from: (id) => `T-${id}` } } },
  });
  const Big = new EntitySchema<any>({ name: 'Big', columns: { id: { type: 'bigint', primary: true } } });
  const Token = new EntitySchema<any>({ name: 'Token', columns: { id: { type: 'uuid', primary: true } } });
  const Reading = new EntitySchema<any>({
    name: 'Reading',
    columns: { id: { type: Date, precision: 3, primary: true } },
  });

  class Serial {
    constructor(readonly value: string) {}
  }

  @Entity()
  class Device {
    @PrimaryColumn('varchar', { transformer: { to: (serial) => serial?.value, from: (value) => new Serial(value) } })
    id!: Serial;
  }

  class Address {
    @PrimaryColumn() street!: string;
    @PrimaryColumn() number!: number;
  }

  @Entity()
  class House {
    @Column(() => Address) address!: Address;
  }

  @Entity()
  class Owner {
    @PrimaryColumn() id!: number;
  }

  @Entity()
  class Profile {
    @PrimaryColumn('int', { name: 'owner_id' }) @OneToOne(() => Owner) @JoinColumn({ name: 'owner_id' }) owner!: Owner;
  }

  @ViewEntity({ expression: 'SELECT price, place AS spot FROM seat' })
  class Offer {
    @ViewColumn() price!: number;
    @ViewColumn() spot!: number;
  }

  const seats = [
    { row: 1, place: 1101, price: 5 },
    { row: 11, place: 101, price: 5 },
    { row: 1, place: 2, price: 9 },
  ];
  const seatIds = seats.map(({ row, place }) => ({ row, place }));
  const bigIds = ['9007199254740992', '9007199254740993', '9007199254740994'];
  const uuids = [1, 2].map((digit) => `0000000a-0000-4000-8000-00000000000${digit}`);
  const moments = [1, 2, 3].map((millisecond) => new Date(Date.UTC(2024, 2, 5, 0, 0, 0, millisecond)));
  const serials = ['a', 'b', 'c'].map((value) => new Serial(value));
  const houses = [1, 2].map((number) => ({ address: { street: 'High', number } }));
  const Host = new EntitySchema<any>({ name: 'Host', columns: { id: { type: 'inet', primary: true } } });

  const common = [Seat, Coded, Big, Token, Reading, Device, House, Owner, Profile, Offer];
  const entities = (kind) => (kind === 'postgres' ? [...common, Host] : common);
  async function seed(db) {
    const withIds = (entity, ids) => db.repository(entity).insert(ids.map((id) => ({ id })));
    await db.repository(Seat).insert(seats);
    await db.repository(House).insert(houses);
    await withIds(Coded, ['T-9', 'T-10', 'T-11']);
    await withIds(Big, bigIds);
    await withIds(Token, uuids);
    await withIds(Reading, moments);
    await withIds(Device, serials);
    await withIds(Owner, [1, 2]);
    await db.dataSource.query('INSERT INTO profile VALUES (1), (2)');
    if (db.kind === 'postgres') await withIds(Host, ['10.0.0.2', '10.0.0.10']);
  }

  describeOnDatabases('', { entities, seed }, (db) => {
    const listOf = (entity) => specificationsOf<any>(entity).list();
    const neighbors = (entity, id) => findNeighbors<any, any>(db.repository(entity), listOf(entity), id);

    it('are objects for a composite key, whose parts may be text', async () => {
      const byPrice = listOf(Seat).sortBy(specificationsOf<any>(Seat).asc('price'));
      await expectOrder(db.repository(Seat), byPrice, seatIds);
      expect(await neighbors(Seat, { row: '1', place: '1101' })).toEqual({ previous: seatIds[2], next: seatIds[1] });
      expect(await neighbors(Seat, { row: 11, place: 2 })).toBeNull();
      await expectOrder(db.repository(House), listOf(House), houses);
    });

    it('are refused for a part of a composite key', async () => {
      expect(await faultsOf(neighbors(Seat, { row: 11 }))).toMatchObject([{ code: 'invalid_value', field: 'place' }]);
      expect(await faultsOf(neighbors(Seat, 11))).toMatchObject([{ field: 'row' }, { field: 'place' }]);
      expect(await faultsOf(neighbors(House, { address: null }))).toHaveLength(2);
      expect(await faultsOf(neighbors(Seat, { row: 1, place: 'x' }))).toMatchObject([{ field: 'place' }]);
    });

    it("pass through the key's transformer both ways", async () => {
      await expectOrder(db.repository(Coded), listOf(Coded), ['T-9', 'T-10', 'T-11']);
      await expectOrder(db.repository(Device), listOf(Device), serials);
      expect(await neighbors(Device, 'b')).toStrictEqual({ previous: serials[0], next: serials[2] });
      expect(await faultsOf(neighbors(Coded, 'T-x'))).toMatchObject([{ code: 'invalid_value', field: 'id' }]);
    });

    it('are spelt as findIds spells them', async () => {
      for (const entity of [Token, Reading, Profile])
        await expectOrder(db.repository(entity), listOf(entity), await findIds(db.repository(entity), listOf(entity)));
      expect(await neighbors(Token, uuids[0]!.toUpperCase())).toEqual({ previous: null, next: uuids[1] });
      expect(await faultsOf(neighbors(Token, 'abc'))).toMatchObject([{ code: 'invalid_value' }]);
    });

    it('are found by a key that is a relation, though a scope hides the related row', async () => {
      const service = await db.service({ scopes: [entityScope(Owner, () => specificationsOf(Owner).nothing())] });
      await expectOrder(db.repository(Profile), await service.scoped(listOf(Profile)), [1, 2]);
    });

    // SQLite's driver gives every integer as a JavaScript number.
    itIf(db.kind !== 'sqlite')('keep every digit of a bigint', async () => {
      await expectOrder(db.repository(Big), listOf(Big), bigIds);
    });

    it('are refused for a date that fits several rows', async () => {
      expect(await neighbors(Reading, moments[1]!.toISOString())).toEqual({ previous: moments[0], next: moments[2] });
      expect(await faultsOf(neighbors(Reading, '2024-03'))).toMatchObject([{ code: 'invalid_value' }]);
    });

    it('go by the declared key of a view, which must be unique', async () => {
      const offers = db.repository(Offer);
      await expectOrder(offers, listOf(Offer).keyedBy('spot'), [2, 101, 1101]);
      await expect(findNeighbors(offers, listOf(Offer).keyedBy('price'), 5 as never)).rejects.toThrow('must be unique');
    });

    itIf(db.kind === 'postgres')('are refused for an id that only the database can judge', async () => {
      const spec = await db.spec(defineTemplate(Host, {}), '');
      await expectOrder(db.repository(Host), spec, ['10.0.0.2', '10.0.0.10']);
      const refused = findNeighbors(db.repository(Host), spec, 'nonsense');
      expect(await faultsOf(refused)).toMatchObject([{ code: 'invalid_value', field: 'id' }]);
    });
  });
});
