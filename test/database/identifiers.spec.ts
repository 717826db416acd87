import { defineTemplate } from 'nestjs-filterable';
import {
  Column,
  DefaultNamingStrategy,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
} from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';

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
