// Left joins that find no row.
import {
  applySpecification,
  defineTemplate,
  entityScope,
  findAll,
  findGroups,
  specificationsOf,
} from 'nestjs-filterable';
import { Entity, JoinColumn, ManyToOne, OneToMany, OneToOne, PrimaryColumn, ViewColumn, ViewEntity } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

@Entity('room')
class Room {
  @PrimaryColumn('int') id;
  @OneToOne(() => Guest, 'room') guest;
  @OneToMany(() => Stay, 'room') stays;
}

@Entity('guest')
class Guest {
  @PrimaryColumn('int') id;
  @OneToOne(() => Room, 'guest') @JoinColumn({ name: 'room_id' }) room;
}

@Entity('bell')
class Bell {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Room) room;
}

@ViewEntity('stay', { expression: 'SELECT room_id FROM guest' })
class Stay {
  @ViewColumn({ name: 'room_id' }) roomId;
  @ManyToOne(() => Room, 'stays') @JoinColumn({ name: 'room_id' }) room;
}

async function seed(db) {
  await db.save(Room, [{ id: 1 }, { id: 2 }]);
  await db.save(Guest, [{ id: 1 }, { id: 2 }, { id: 3 }, { id: 4, room: { id: 2 } }]);
  await db.save(Bell, [{ id: 1, room: { id: 1 } }, { id: 2 }, { id: 3, room: { id: 2 } }]);
}

describeOnDatabases('a missing related row', { entities: [Room, Guest, Bell, Stay], seed }, (db) => {
  const scopes = [entityScope<any>(Guest, () => specificationsOf<any>(Guest).where('id', 'in', [1, 2, 3, 4]))];

  it('is joined to no row with a null key, under a scope that lists ids', async () => {
    const template = defineTemplate<any, any>(Bell, { sorts: { 'room.guest.id': true } });
    const spec = await (await db.service({ scopes })).build(template, 'sort=room.guest.id');
    expect(idsOf(await findAll(db.repository(Bell), spec)).sort()).toEqual([1, 2, 3]);
  });

  it("is joined to no such row by a builder's join either", async () => {
    const builder = db.repository(Bell).createQueryBuilder('b').leftJoin('b.room', 'r').leftJoin('r.guest', 'g');
    const spec = await (await db.service({ scopes })).build(defineTemplate<any, any>(Bell, {}), '');
    expect(idsOf(await findAll(builder.where('g.id IS NULL'), spec))).toEqual([1, 2]);
    const rows = await applySpecification(builder.where('1 = 1'), spec).getRawMany();
    expect(rows).toHaveLength(3);
  });

  it('is not counted, where the related rows are those of a view with no primary key', async () => {
    const measures = { stays: { aggregate: 'count', path: 'stays' } };
    const template = defineTemplate<any, any>(Room, { groups: { by: [], measures } });
    const { data } = await findGroups(db.repository(Room), await db.spec(template, 'measures=stays'));
    expect(data).toEqual([{ stays: 1 }]);
  });
});
