import { jest } from '@jest/globals';
import { defineTemplate, entityScope, fieldScope, ListRequestError, specificationsOf } from 'nestjs-filterable';
import { specificationFor, summaryOf } from 'nestjs-filterable/testing';
import {
  BaseEntity,
  ChildEntity,
  Column,
  DataSource,
  Entity,
  EntitySchema,
  ManyToOne,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import { Tag, User } from '../support/shop.js';

const users = defineTemplate(User, {
  filters: { age: true, role: true, name: true, product: { path: 'purchases.lines.product' } },
  sorts: { age: true },
  include: ['department'],
});
const whereOf = async (...input: Parameters<typeof specificationFor<any, any>>) =>
  summaryOf(await specificationFor(...input)).where;

/** Loaded, broken, and related to nothing that is tested. */
@Entity()
export class Stray {
  @ManyToOne('Nowhere') other!: object;
}

afterEach(() => jest.restoreAllMocks());

describe('specificationFor', () => {
  it('judges a query string', async () => {
    const spec = await specificationFor(
      users,
      '?age.gte=18&product=pen&sort=-age&page=2&size=5&include=department&x=1',
    );
    expect(summaryOf(spec)).toStrictEqual({
      where: "age gte 18 and purchases.lines.product eq 'pen'",
      sort: 'age desc',
      page: 2,
      size: 5,
      include: ['department'],
      ignored: ['x'],
    });
  });

  it('judges a body', async () => {
    expect(await whereOf(users, { filter: 'age >= :age', params: { age: 18 } })).toBe('age gte 18');
  });

  it('refuses bad input, under the options of the module', async () => {
    await expect(specificationFor(users, 'role=KING')).rejects.toMatchObject({ errors: [{ code: 'invalid_value' }] });
    await expect(specificationFor(users, 'x=1', { strict: true })).rejects.toThrow(ListRequestError);
  });

  it('refuses a faulty template and a misspelt option', async () => {
    const faulty = defineTemplate(User, { filters: { nmae: true } } as any);
    await expect(specificationFor(faulty, '')).rejects.toThrow('nmae');
    await expect(specificationFor(users, '', { scope: [] } as any)).rejects.toThrow('scope');
    await expect(specificationFor(users, '', { database: 'oracle' as any })).rejects.toThrow('must be one of');
  });

  it('gives the request to the scopes', async () => {
    const scopes = [
      entityScope(User, ({ id }: any) => specificationsOf(User).where('id', 'eq', id)),
      entityScope(Tag, () => Promise.reject(new Error('no tags'))),
      fieldScope(User, { age: ({ isAdmin }: any) => isAdmin }),
    ];
    expect(summaryOf(await specificationFor(users, '', { scopes, request: { id: 7 } }))).toMatchObject({
      scopes: { User: 'id eq 7', Tag: 'throws Error: no tags' },
      hidden: { User: ['age'] },
    });
    await expect(specificationFor(users, 'age=1', { scopes, request: { id: 7 } })).rejects.toMatchObject({
      statusCode: 403,
    });
  });

  it.each(['postgres', 'mysql', 'mariadb', 'better-sqlite3'] as const)('loads no driver of %s', async (database) => {
    const { PlatformTools } = await import('typeorm/platform/PlatformTools.js');
    jest.spyOn(PlatformTools, 'load').mockImplementation(() => {
      throw new Error('not installed');
    });
    expect(() => new DataSource({ type: database, database: 'none' } as any)).toThrow(/installed/);
    expect(await whereOf(users, 'age=3', { database })).toBe('age eq 3');
  });

  it('finds the database that has the column types, whatever data source the template names', async () => {
    @Entity()
    class Note {
      @PrimaryColumn() id!: number;
      @Column('mediumtext') text!: string;
    }
    const notes = defineTemplate(Note, { dataSource: 'archive', filters: { text: true } });
    expect(await whereOf(notes, 'text=a')).toBe("text eq 'a'");
    await expect(specificationFor(notes, '', { database: 'postgres' })).rejects.toThrow('mediumtext');
  });

  it('follows base classes, subtypes, embedded classes and names', async () => {
    class Audit {
      @ManyToOne('Tag') tag!: Tag;
    }
    @Entity()
    @TableInheritance({ column: { name: 'kind', type: 'varchar' } })
    class Post {
      @PrimaryColumn() id!: number;
      @Column(() => Audit) audit!: Audit;
    }
    @ChildEntity()
    class Reply extends Post {}
    const replies = defineTemplate(Reply, { filters: { tag: { path: 'audit.tag.name' } } });
    expect(await whereOf(replies, 'tag=red')).toBe("audit.tag.name eq 'red'");
  });

  it('asks for a related schema that it cannot find', async () => {
    const id = { type: Number, primary: true };
    const shelf = new EntitySchema<any>({ name: 'Shelf', columns: { id } });
    const relations = { shelf: { type: 'many-to-one', target: 'Shelf' } } as const;
    const books = defineTemplate(new EntitySchema<any>({ name: 'Book', columns: { id }, relations }), {
      filters: { 'shelf.id': true },
    });
    await expect(specificationFor(books, '')).rejects.toThrow('list it in "entities"');
    expect(await whereOf(books, 'shelf.id=1', { entities: [shelf] })).toBe('shelf.id eq 1');
  });

  it('leaves an Active Record class on its own data source', async () => {
    @Entity()
    class Pet extends BaseEntity {
      @PrimaryColumn() id!: number;
    }
    const real = new DataSource({ type: 'better-sqlite3', database: ':memory:', entities: [Pet], synchronize: true });
    await real.initialize();
    const pets = defineTemplate(Pet, { filters: { id: true } });
    expect(await whereOf(pets, 'id=1')).toBe('id eq 1');
    expect(await whereOf(pets, 'id=2', { dataSource: real })).toBe('id eq 2');
    expect(await Pet.count()).toBe(0);
    await real.destroy();
  });
});
