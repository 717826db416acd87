import { defineTemplate, findAll, findPage, specificationsOf } from 'nestjs-filterable';
import {
  AfterLoad,
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  type Relation,
  RelationId,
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
