import {
  defineTemplate,
  entityScope,
  findAll,
  findIds,
  findPage,
  specificationsOf,
  streamAll,
} from 'nestjs-filterable';
import {
  AfterLoad,
  ChildEntity,
  Column,
  DefaultNamingStrategy,
  Entity,
  EntitySchema,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  type Relation,
  RelationId,
  TableInheritance,
  ViewColumn,
  ViewEntity,
  VirtualColumn,
} from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

describe('one-to-one, lazy, eager and computed properties', () => {
  @Entity()
  class Country {
    @PrimaryColumn() id!: number;
    @Column({ unique: true }) code!: string;
    loads = 0;
    @AfterLoad() count() {
      this.loads += 1;
    }
  }

  @Entity()
  class Home {
    @PrimaryColumn() id!: number;
    @Column() rooms!: number;
    @ManyToOne(() => Country, { eager: true }) @JoinColumn({ referencedColumnName: 'code' }) country!: Country;
    @OneToOne(() => Person, (person) => person.home) owner!: Relation<Person>;
    @RelationId((home: Home) => home.owner) ownerId!: number;
    @RelationId((home: Home) => home.country) countryRef!: string;
  }

  @Entity()
  class Pet {
    @PrimaryColumn() id!: number;
    @ManyToOne(() => Person, (person) => person.pets) keeper!: Promise<Person>;
    @Column({ select: false, nullable: true }) keeperId!: number;
    @RelationId((pet: Pet) => pet.keeper) keeperRef!: number;
  }

  @Entity()
  class Person {
    @PrimaryColumn() id!: number;
    @Column({ select: false }) rank!: number;
    @VirtualColumn({ type: 'int', query: (alias) => `SELECT 10 - ${alias}.id` }) countdown!: number;
    @OneToOne(() => Home, (home) => home.owner, { eager: true }) @JoinColumn() home!: Home;
    @OneToMany(() => Pet, (pet) => pet.keeper) pets!: Promise<Pet[]>;
    @RelationId((person: Person) => person.home) homeRef!: number;
    @RelationId((person: Person) => person.pets, 'pet', (builder) => builder.andWhere('pet.id > 1'))
    youngPetIds!: number[];
  }

  async function seed(db) {
    await db.save(Country, [
      { id: 1, code: 'de' },
      { id: 2, code: 'pt' },
    ]);
    await db
      .repository(Home)
      .insert([1, 2, 3].map((id) => ({ id, rooms: id * 2, country: { code: id === 2 ? 'pt' : 'de' } })));
    await db.repository(Person).insert([
      { id: 1, rank: 2, home: { id: 2 } },
      { id: 2, rank: 3 },
      { id: 3, rank: 1, home: { id: 1 } },
    ]);
    await db.repository(Pet).insert([1, 2].map((id) => ({ id, keeperId: 1 })));
  }

  const people = defineTemplate(Person, {
    filters: { home: true, countdown: true, 'home.country': true, 'pets.id': true },
    sorts: { countdown: true, rank: true },
    include: ['pets'],
  });
  const homes = defineTemplate(Home, { filters: { owner: true, 'owner.countdown': true }, include: ['owner'] });

  describeOnDatabases('', { entities: [Country, Home, Pet, Person], seed }, (db) => {
    it('finds the rows without a one-to-one, from either side', async () => {
      expect(await db.ids(people, 'home.isNull=true')).toEqual([2]);
      expect(await db.ids(homes, 'owner.isNull=true')).toEqual([3]);
      expect(await db.ids(homes, 'owner=3')).toEqual([1]);
    });

    it('compares a relation by the column that it refers to', async () => {
      expect(await db.ids(people, 'home.country=pt')).toEqual([1]);
    });

    it('filters and sorts by virtual and unselected columns, with a relation loaded', async () => {
      expect(await db.ids(people, 'countdown.lt=9&sort=countdown&include=pets')).toEqual([3, 2]);
      expect(await db.ids(homes, 'owner.countdown=9')).toEqual([2]);
      expect(idsOf(await db.walkCursors(people, 'sort=-rank&size=1'))).toEqual([2, 1, 3]);
    });

    it('gives what find gives: eager relations, relation ids, and listeners run once', async () => {
      const { data } = await db.page(people, '');
      expect(data).toStrictEqual(await db.repository(Person).find({ order: { id: 'ASC' } }));
      expect([data[0].home.country.loads, data[0].youngPetIds, data[0].homeRef]).toEqual([1, [2], 2]);
      expect((await db.page(homes, '')).data).toStrictEqual(await db.repository(Home).find({ order: { id: 'ASC' } }));
      expect(JSON.stringify((await db.page(defineTemplate(Pet, {}), '')).data)).toBe('[{"id":1},{"id":2}]');
      const builder = db.repository(Person).createQueryBuilder('p').leftJoinAndSelect('p.pets', 'x');
      expect((await findPage<Person>(builder, await db.spec(people, ''))).data[0]!.home.country.loads).toBe(1);
    });

    it('tells subscribers of loads and of queries', async () => {
      // TypeORM 0.3.17 has none.
      const hasQueryEvents = 'broadcastBeforeQueryEvent' in db.dataSource.createQueryRunner().broadcaster;
      const seen: string[] = [];
      const subscriber = {
        listenTo: () => Pet,
        afterLoad: ({ id }) => void seen.push(`pet ${id}`),
        beforeQuery: () => void seen.push('query'),
      };
      db.dataSource.subscribers.push(subscriber);
      await findAll(db.repository(Pet), specificationsOf(Pet).everything());
      db.dataSource.subscribers.pop();
      expect(seen).toEqual([...(hasQueryEvents ? ['query'] : []), 'pet 1', 'pet 2']);
    });

    it('leaves a lazy relation lazy, unless it is included', async () => {
      const [lazy] = (await db.page(people, 'pets.id=2')).data;
      expect(idsOf(await lazy.pets).sort()).toEqual([1, 2]);
      const [included] = (await db.page(people, 'include=pets')).data;
      expect(await db.record(async () => expect(idsOf(await included.pets)).toEqual([1, 2]))).toEqual([]);
    });
  });
});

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

describe('single-table inheritance', () => {
  @Entity()
  class Shelf {
    @PrimaryColumn() id!: number;
    @OneToMany(() => Book, (book) => book.shelf) books!: Relation<Book>[];
    @OneToMany(() => Item, (item) => item.shelf) items!: Relation<Item>[];
  }

  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'type' } })
  class Item {
    @PrimaryColumn() id!: number;
    @Column() title!: string;
    @ManyToOne(() => Shelf) shelf!: Shelf;
  }

  @ChildEntity()
  class Book extends Item {
    @Column() pages!: number;
  }

  @ChildEntity()
  class Comic extends Book {
    @Column() colour!: boolean;
  }

  @ChildEntity()
  class Film extends Item {
    @Column() minutes!: number;
  }

  async function seed(db) {
    await db.save(Shelf, [{ id: 1 }, { id: 2 }]);
    await db.save(Book, [{ id: 1, title: 'Dune', pages: 600, shelf: { id: 1 } }]);
    await db.save(Film, [{ id: 2, title: 'Dune', minutes: 155, shelf: { id: 2 } }]);
    await db.save(Comic, [{ id: 3, title: 'Bone', pages: 50, colour: false, shelf: { id: 1 } }]);
  }

  const shelves = defineTemplate(Shelf, {
    filters: { 'books.title': true, n: { aggregate: 'count', path: 'books' } },
    include: ['books', 'items'],
  });

  describeOnDatabases('', { entities: [Shelf, Item, Book, Comic, Film], seed }, (db) => {
    it.each([Item, Book, Film])('gives the subtypes that find gives for %p', async (type) => {
      expect((await db.page(defineTemplate(type, {}), '')).data).toStrictEqual(
        await db.repository(type).find({ order: { id: 'ASC' } }),
      );
    });

    it('gives subtypes where fields are picked from a builder', async () => {
      const builder = db.repository(Item).createQueryBuilder('i').leftJoinAndSelect('i.shelf', 's');
      const items = await findAll(builder, specificationsOf(Item).list().select('title'));
      expect(items.map((item) => item.constructor)).toEqual([Book, Film, Comic]);
    });

    it('keeps to the subtype in subqueries, includes and counts', async () => {
      expect(await db.ids(shelves, 'books.title=Dune')).toEqual([1]);
      expect(await db.ids(shelves, 'n=0')).toEqual([2]);
      expect(
        (await db.page(shelves, 'include=books')).data.map(({ books }) => books.map((book) => book.constructor)),
      ).toEqual([[Book, Comic], []]);
      expect((await db.page(defineTemplate(Book, {}), 'size=1')).meta.total).toBe(2);
    });

    it('applies the scope of a base class to its subtypes, and that of a subtype to its rows among the others', async () => {
      const scoped = async (scope, type) =>
        idsOf(
          await findAll(
            db.repository(type),
            await (await db.service({ scopes: [scope] })).scoped(specificationsOf(type).everything()),
          ),
        );
      expect(
        await scoped(
          entityScope(Item, () => specificationsOf(Item).where('title', 'eq', 'Bone')),
          Book,
        ),
      ).toEqual([3]);
      expect(
        await scoped(
          entityScope(Book, () => specificationsOf(Book).where('pages', 'gt', 100)),
          Item,
        ),
      ).toEqual([1, 2]);
    });
  });
});

describe('names', () => {
  const LONG = 'aRelationWhoseNameIsLongEnoughThatAnAliasWouldBeCut';

  class SnakeCase extends DefaultNamingStrategy {
    override columnName(property, custom, prefixes) {
      return [...prefixes, custom ?? property].join('_').replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    }
  }

  @Entity('realm table')
  class Realm {
    @PrimaryColumn({ name: 'key' }) id!: number;
    @Column() name!: string;
    @ManyToOne(() => Realm) @JoinColumn({ name: 'next' }) [LONG]!: Realm;
  }

  class Origin {
    @Column({ name: 'select' }) placeName!: string;
    @ManyToOne(() => Realm) realm!: Realm;
  }

  class Details {
    @Column(() => Origin) origin!: Origin;
  }

  @Entity('group')
  class Role {
    @PrimaryColumn() id!: number;
    @ManyToOne(() => Realm) realm!: Realm;
  }

  @Entity('user')
  class Account {
    @PrimaryColumn() id!: number;
    @Column() order!: number;
    @Column(() => Details) details!: Details;
    @ManyToOne(() => Realm) realm!: Realm;
    @ManyToOne(() => Role) role!: Role;
    @ManyToMany(() => Realm) @JoinTable({ name: 'from' }) visited!: Realm[];
  }

  async function seed(db) {
    await db.save(Realm, [
      { id: 1, name: 'a' },
      { id: 2, name: 'b', [LONG]: { id: 1 } },
      { id: 3, name: 'c', [LONG]: { id: 2 } },
    ]);
    await db.save(Role, [
      { id: 1, realm: { id: 1 } },
      { id: 2, realm: { id: 2 } },
    ]);
    const details = (id) => ({ origin: { placeName: `place ${id}`, realm: { id } } });
    await db.save(
      Account,
      [
        [1, 1, 2],
        [2, 1, 1],
        [3, 3, 2],
      ].map(([id, realm, role]) => ({
        id,
        order: -id!,
        details: details(id),
        realm: { id: realm },
        role: { id: role },
        visited: [{ id: role }],
      })),
    );
  }

  const far = `realm.${LONG}.${LONG}` as const;
  const template = defineTemplate(Account, {
    filters: {
      order: true,
      'realm.name': true,
      'role.realm.name': true,
      'visited.name': true,
      'details.origin.placeName': true,
      'details.origin.realm.name': true,
      far: { path: `${far}.name` },
    },
    sorts: { order: true, far: { path: `${far}.name`, nulls: 'last' } },
    include: [far, 'details.origin.realm'],
  });
  const entities = [Realm, Role, Account];

  const tests = (db) => {
    it.each<[string, number[]]>([
      ['realm.name=a&role.realm.name=b', [1]],
      ['order.lt=-1&sort=order', [3, 2]],
      ['visited.name=a', [2]],
      ['details.origin.placeName.endsWith=2', [2]],
      ['details.origin.realm.name=c', [3]],
      ['far=a', [3]],
      ['sort=far', [3, 1, 2]],
    ])('%s', async (query, ids) => {
      expect(await db.ids(template, query)).toEqual(ids);
    });

    it('loads through long names and embedded objects', async () => {
      const [account] = (await db.page(template, `far=a&include=${far},details.origin.realm`)).data;
      expect([account.realm[LONG][LONG].name, account.details.origin]).toEqual([
        'a',
        { placeName: 'place 3', realm: { id: 3, name: 'c' } },
      ]);
    });
  };
  describeOnDatabases(
    'under a naming strategy and a prefix',
    { entities, seed, options: { namingStrategy: new SnakeCase(), entityPrefix: 'App_' } },
    tests,
  );
  describeOnDatabases('in a schema', { entities, seed, only: ['postgres'], options: { schema: 'My Schema' } }, tests);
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
