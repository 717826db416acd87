import { findAll, specificationsOf } from 'nestjs-filterable';
import {
  ChildEntity,
  Entity,
  JoinColumn,
  ManyToOne,
  PrimaryColumn,
  type Relation,
  TableInheritance,
  VirtualColumn,
} from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

const loose = { createForeignKeyConstraints: false };

@Entity()
class Crew {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Sailor, loose) captain!: Relation<Sailor>;
  @VirtualColumn({ type: 'int', query: (alias) => `SELECT COUNT(*) FROM sailor s WHERE s.crew_id = ${alias}.id` })
  size!: number;
}

@Entity()
class Sailor {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Crew, { eager: true, ...loose }) @JoinColumn({ name: 'crew_id' }) crew!: Crew | null;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Award {
  @PrimaryColumn() id!: number;
}

@ChildEntity()
class CrewAward extends Award {
  @ManyToOne(() => Crew, { eager: true, ...loose }) @JoinColumn({ name: 'winner_id' }) winner!: Crew;
}

@ChildEntity()
class SailorAward extends Award {
  @ManyToOne(() => Sailor, { eager: true, ...loose }) @JoinColumn({ name: 'winner_id' }) winner!: Sailor;
}

async function seed(db) {
  await db.repository(Crew).insert([{ id: 1, captain: { id: 2 } }, { id: 2 }]);
  await db.repository(Sailor).insert([{ id: 1, crew: { id: 1 } }, { id: 2, crew: { id: 2 } }, { id: 3 }]);
  await db.repository(CrewAward).insert({ id: 1, winner: { id: 1 } });
  await db.repository(SailorAward).insert({ id: 2, winner: { id: 1 } });
}

const [sailor, award] = [specificationsOf(Sailor), specificationsOf<any>(Award)];

describeOnDatabases('entities', { entities: [Crew, Sailor, Award, CrewAward, SailorAward], seed }, (db) => {
  it('have an eager relation again below one that was asked for', async () => {
    const [first] = await findAll<Sailor>(db.repository(Sailor), sailor.list().load('crew.captain'));
    expect(first!.crew!.captain.crew).toMatchObject({ id: 2 });
  });

  it('have no virtual column where the parent is missing', async () => {
    const sailors = db.repository(Sailor);
    for (const source of [sailors, sailors.createQueryBuilder('s').leftJoin('s.crew', 'c')]) {
      expect(idsOf(await findAll(source, sailor.where('crew.size', 'lt', 5)))).toEqual([1, 2]);
      expect(idsOf(await findAll(source, sailor.where('crew.size', 'isNull')))).toEqual([3]);
    }
  });

  it("never get another subtype's relation of the same name", async () => {
    const awards = await findAll<any>(db.repository(Award), award.list().load('winner'));
    expect(awards.map(({ winner }) => winner?.constructor)).toEqual([Crew, undefined]);
    expect(idsOf(await findAll(db.repository(Award), award.where('winner.size', 'gte', 0)))).toEqual([1]);
    expect((await findAll<any>(db.repository(SailorAward), award.list()))[0].winner).toBeInstanceOf(Sailor);
  });
});
