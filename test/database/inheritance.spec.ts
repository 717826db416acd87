import { defineTemplate, entityScope, fieldScope, findAll, specificationsOf } from 'nestjs-filterable';
import { Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { Content, Diary, Memo, News, OldSale, Private, Sale, town } from '../support/town.js';

const only = (entity, path, value) =>
  entityScope<any>(entity, () => specificationsOf<any>(entity).where(path, 'eq', value));

describeOnDatabases('scopes under inheritance', town, (db) => {
  async function list(entity, scope): Promise<any[]> {
    const service = await db.service({ scopes: [scope] });
    return findAll(db.repository(entity), await service.build(defineTemplate<any, any>(entity, {}), ''));
  }

  it('limit the subtypes below a class that is no entity, also in a list of the base', async () => {
    const scope = only(Private, 'isShared', 1);
    expect(idsOf(await list(Content, scope))).toEqual([1, 4]);
    expect(idsOf(await list(Diary, scope))).toEqual([]);
    expect(idsOf(await list(News, scope))).toEqual([4]);
  });

  it("let the base's scope read the column of any subtype", async () => {
    const scope = only(Content, 'url', '/fair');
    expect(idsOf(await list(Memo, scope))).toEqual([]);
    expect(idsOf(await list(News, scope))).toEqual([4]);
  });

  it("hide a subtype's field in a list of the base, but not in that of another subtype", async () => {
    const scope = fieldScope<any, string>(Memo, { title: () => false });
    expect((await list(Content, scope)).filter(({ title }) => title !== undefined)).toEqual([]);
    expect(await list(News, scope)).toMatchObject([{ title: 'Fair' }]);
  });

  it('reach from a base to a subclass with its own table, and not back', async () => {
    expect(idsOf(await list(OldSale, only(Sale, 'total', 2)))).toEqual([2]);
    expect(idsOf(await list(Sale, only(OldSale, 'reason', 'paid')))).toEqual([1, 2, 3]);
    expect((await list(Sale, fieldScope<any, string>(OldSale, { total: () => false })))[0].total).toBe(5);
  });
});

@Entity()
class Basket {
  @PrimaryColumn('int') id;
  @OneToMany(() => Fruit, 'basket') items;
}

@Entity()
class Crate extends Basket {}

@Entity()
class Fruit {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Basket, 'items') basket;
}

@Entity()
class Bottle {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Crate, 'items') crate;
}

OneToMany(() => Bottle, 'crate')(Crate.prototype, 'items');

describeOnDatabases('a subclass with its own table', { entities: [Basket, Crate, Fruit, Bottle] }, (db) => {
  it('leaves the base a relation that it declares anew', async () => {
    await db.save(Basket, [{ id: 1 }, { id: 2 }]);
    await db.save(Fruit, [{ id: 7, basket: { id: 1 } }]);
    const template = defineTemplate<any, any>(Basket, { filters: { 'items.id': true }, load: ['items'] });
    expect((await db.page(template, 'items.id=7')).data).toEqual([{ id: 1, items: [{ id: 7 }] }]);
  });
});
