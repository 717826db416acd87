import { defineTemplate } from 'nestjs-filterable';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany, PrimaryColumn, type Relation } from 'typeorm';
import type { Fixture } from './databases.js';

@Entity()
export class Department {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @OneToMany(() => User, (user) => user.department) users!: Relation<User>[];
}

@Entity()
export class Tag {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @ManyToMany(() => User, (user) => user.tags) users!: Relation<User>[];
}

export class Address {
  @Column('varchar', { nullable: true }) city!: string | null;
}

@Entity()
export class User {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
  @Column('int', { nullable: true }) age!: number | null;
  @Column('simple-enum', { enum: ['USER', 'EDITOR', 'ADMIN'] }) role!: 'USER' | 'EDITOR' | 'ADMIN';
  @Column() isActive!: boolean;
  @Column({ type: Date, precision: 3 }) joinedAt!: Date;
  @Column({ type: Date, precision: 3, nullable: true }) leftAt!: Date | null;
  @Column({ select: false, default: 'hunter2' }) password!: string;
  @Column(() => Address) address!: Address;
  @ManyToOne(() => Department, (department) => department.users) department!: Department | null;
  @ManyToOne(() => User) createdBy!: User | null;
  @ManyToMany(() => Tag, (tag) => tag.users) @JoinTable() tags!: Tag[];
  @OneToMany(() => Purchase, (purchase) => purchase.user) purchases!: Relation<Purchase>[];
}

@Entity()
export class Purchase {
  @PrimaryColumn() id!: number;
  @Column('decimal', { precision: 10, scale: 2 }) total!: string;
  @Column('varchar', { nullable: true }) status!: string | null;
  @ManyToOne(() => User, (user) => user.purchases) user!: User;
  @OneToMany(() => Line, (line) => line.purchase) lines!: Relation<Line>[];
}

@Entity()
export class Line {
  @PrimaryColumn() id!: number;
  @Column() product!: string;
  @Column() quantity!: number;
  @ManyToOne(() => Purchase, (purchase) => purchase.lines) purchase!: Purchase;
}

const ref = (id) => (id === null ? null : { id });

const users = [
  // id, name, age, role, active, joined, left, city, department, creator, tags
  [1, 'John', 40, 'ADMIN', true, '2020-01-15T10:00:00Z', null, 'Berlin', 1, null, [1, 2]],
  [2, 'Ángela', 25, 'USER', true, '2021-06-01T00:00:00Z', '2022-01-31T00:00:00Z', 'São Paulo', 1, 1, [2]],
  [3, 'Doe, Johnny', null, 'EDITOR', false, '2021-06-30T23:59:59.999Z', '2023-05-01T00:00:00Z', null, 2, 1, []],
  [4, 'bob_100%', 25, 'USER', true, '2022-03-05T18:10:00Z', null, 'Berlin', null, 2, [1, 2, 3]],
  [5, 'Eve\\[*]?!', 61, 'USER', false, '2024-02-29T12:00:00Z', null, 'Oslo', 2, 3, [3]],
] as const;

const purchases = [
  // id, user, total, status
  [1, 1, '10.10', 'paid'],
  [2, 1, '200.20', 'open'],
  [3, 2, '150.00', 'paid'],
  [4, 4, '5.00', 'paid'],
  [5, 4, '7.50', null],
] as const;

const lines = [
  // id, purchase, product, quantity
  [1, 1, 'pen', 1],
  [2, 1, 'ink', 9],
  [3, 2, 'desk', 1],
  [4, 3, 'pen', 9],
] as const;

/** Five users, few enough to work out every expected result by eye. */
export const shop = {
  entities: [Department, Tag, User, Purchase, Line],
  async seed(db) {
    await db.save(
      Department,
      ['Sales', 'Support', 'Empty'].map((name, index) => ({ id: index + 1, name })),
    );
    await db.save(
      Tag,
      ['red', 'green', 'blue'].map((name, index) => ({ id: index + 1, name })),
    );
    await db.save(
      User,
      users.map(([id, name, age, role, isActive, joined, left, city, department, creator, tags]) => ({
        ...{
          id,
          name,
          age,
          role,
          isActive,
          joinedAt: new Date(joined),
          leftAt: left && new Date(left),
          address: { city },
        },
        ...{ department: ref(department), createdBy: ref(creator), tags: tags.map(ref) },
      })),
    );
    await db.save(
      Purchase,
      purchases.map(([id, user, total, status]) => ({ id, user: ref(user), total, status })),
    );
    await db.save(
      Line,
      lines.map(([id, purchase, product, quantity]) => ({ id, purchase: ref(purchase), product, quantity })),
    );
  },
} satisfies Fixture;

export const userTemplate = defineTemplate(User, {
  filters: {
    id: true,
    name: true,
    age: true,
    role: true,
    isActive: true,
    joinedAt: true,
    leftAt: true,
    'address.city': true,
    department: true,
    'department.name': true,
    'department.users.name': true,
    createdBy: true,
    'createdBy.name': true,
    'createdBy.createdBy.name': true,
    'createdBy.tags.name': true,
    tags: true,
    'tags.id': true,
    'tags.name': true,
    purchases: true,
    'purchases.total': true,
    'purchases.status': true,
    'purchases.lines': true,
    'purchases.lines.product': true,
    'purchases.lines.quantity': true,
    purchaseCount: { aggregate: 'count', path: 'purchases' },
    lineCount: { aggregate: 'count', path: 'purchases.lines' },
    spent: { aggregate: 'sum', path: 'purchases.total' },
    average: { aggregate: 'avg', path: 'purchases.total' },
    smallest: { aggregate: 'min', path: 'purchases.total' },
    largest: { aggregate: 'max', path: 'purchases.total' },
    employed: { period: ['joinedAt', 'leftAt'] },
  },
  sorts: {
    id: true,
    name: true,
    age: true,
    role: true,
    isActive: true,
    joinedAt: true,
    'department.name': true,
    'purchases.total': true,
    ageFirst: { path: 'age', nulls: 'first' },
    ageLast: { path: 'age', nulls: 'last' },
    creatorAge: { path: 'createdBy.age', nulls: 'last' },
    biggest: { path: 'purchases.total', nulls: 'last' },
    spent: { aggregate: 'sum', path: 'purchases.total' },
    average: { aggregate: 'avg', path: 'purchases.total', nulls: 'first' },
  },
  search: ['name', 'role', 'age', 'department.name', 'tags.name'],
  include: ['department', 'createdBy', 'createdBy.tags', 'tags', 'purchases', 'purchases.lines'],
  fields: ['name', 'age', 'address.city', 'department.name', 'purchases.total'],
  facets: ['role', 'age', 'isActive', 'department.name', 'tags.name', 'purchases.status', 'purchaseCount'],
});
