import { defineTemplate, entityScope, findAll, specificationsOf } from 'nestjs-filterable';
import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type Relation,
  TableInheritance,
} from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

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
