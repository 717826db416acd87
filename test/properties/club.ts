// The entities of the differential test: every kind of relation, and a nullable column of each common type.
import { defineTemplate, entityScope, specificationsOf } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';

export const TIME_ZONE = 'Europe/Berlin';
export const ROLES = ['GUEST', 'ADMIN', 'MEMBER'];

export function clubEntities(kind) {
  const id = { type: 'int', primary: true } as const;
  const int = { type: 'int', nullable: true } as const;
  // Equality and order follow the collation, so each database is given the one that compares code points.
  const collation = { postgres: 'C', mysql: 'utf8mb4_nopad_bin' }[kind];
  const text = { type: 'varchar', nullable: true, collation } as const;
  const moment = { type: Date, precision: 3, nullable: true } as const;
  const deletedAt = { ...moment, deleteDate: true };
  const related = (type, target, inverseSide?, more?) => ({
    type,
    target,
    inverseSide,
    createForeignKeyConstraints: false,
    ...more,
  });
  return [
    {
      name: 'Team',
      columns: { id, name: text, deletedAt },
      relations: { members: related('one-to-many', 'Member', 'team') },
    },
    {
      name: 'Member',
      columns: {
        id,
        deletedAt,
        name: text,
        age: int,
        score: { type: 'decimal', precision: 8, scale: 2, nullable: true },
        role: { type: 'simple-enum', enum: ROLES, nullable: true },
        active: { type: Boolean, nullable: true },
        seenAt: moment,
        born: { type: 'date', nullable: true },
        labels: { type: 'simple-array', nullable: true },
        custom: { type: 'json', nullable: true },
      },
      embeddeds: { address: { schema: new EntitySchema<any>({ name: 'Address', columns: { city: text } }) } },
      relations: {
        team: related('many-to-one', 'Team', 'members'),
        mentor: related('many-to-one', 'Member'),
        badge: related('one-to-one', 'Badge', 'holder'),
        skills: related('many-to-many', 'Skill', 'members', { joinTable: { name: 'member_skill' } }),
        orders: related('one-to-many', 'Order', 'member'),
      },
    },
    {
      name: 'Badge',
      columns: { id, level: int, deletedAt },
      relations: { holder: related('one-to-one', 'Member', 'badge', { joinColumn: true }) },
    },
    {
      name: 'Skill',
      columns: { id, name: text, deletedAt },
      relations: { members: related('many-to-many', 'Member', 'skills') },
    },
    {
      name: 'Order',
      columns: { id, amount: int, note: text, custom: { type: 'json', nullable: true }, deletedAt },
      relations: { member: related('many-to-one', 'Member', 'orders'), items: related('one-to-many', 'Item', 'order') },
    },
    {
      name: 'Item',
      columns: { id, quantity: int, deletedAt },
      relations: { order: related('many-to-one', 'Order', 'items'), skill: related('many-to-one', 'Skill') },
    },
  ].map((options) => new EntitySchema<any>(options as any));
}

/** Teams and orders with this id are outside their entity's scope. */
export const HIDDEN_ID = 2;
export const scopes = ['Team', 'Order'].map((entity) =>
  entityScope<any>(entity, () => specificationsOf<any>(entity).where('id', 'neq', HIDDEN_ID)),
);

/** What each filterable path holds. */
export const paths = {
  name: 'text',
  age: 'integer',
  score: 'decimal',
  role: 'enum',
  active: 'boolean',
  seenAt: 'timestamp',
  born: 'date',
  labels: 'array',
  'address.city': 'text',
  seats: 'integer',
  isTrial: 'boolean',
  'mentor.seats': 'integer',
  team: 'integer',
  'team.name': 'text',
  'team.members': 'collection',
  'team.members.age': 'integer',
  'team.members.seenAt': 'timestamp',
  mentor: 'integer',
  'mentor.age': 'integer',
  'mentor.team.name': 'text',
  'mentor.orders': 'collection',
  'mentor.orders.amount': 'integer',
  badge: 'integer',
  'badge.level': 'integer',
  'badge.holder.role': 'enum',
  skills: 'collection',
  'skills.id': 'integer',
  'skills.name': 'text',
  'skills.members': 'collection',
  'skills.members.role': 'enum',
  orders: 'collection',
  'orders.amount': 'integer',
  'orders.note': 'text',
  'orders.seats': 'integer',
  'orders.items': 'collection',
  'orders.items.quantity': 'integer',
  'orders.items.skill.name': 'text',
};

/** The properties of a generated row that are stored in its `custom` column, and their keys there. */
export const JSON_KEYS = { seats: `Seats "1.0" \\ é's?`, isTrial: '0' };

/** Where the value of one of `paths` is stored. */
export function placeOf(name: string): { path: string; jsonKey?: string; type?: string } {
  const jsonKey = JSON_KEYS[name.split('.').at(-1)!];
  return jsonKey ? { path: name.replace(/\w+$/, 'custom'), jsonKey, type: paths[name] } : { path: name };
}

export const aggregates = {
  orderCount: { aggregate: 'count', path: 'orders' },
  itemCount: { aggregate: 'count', path: 'orders.items' },
  amountCount: { aggregate: 'count', path: 'orders.amount' },
  amountSum: { aggregate: 'sum', path: 'orders.amount' },
  quantityMean: { aggregate: 'avg', path: 'orders.items.quantity' },
  youngest: { aggregate: 'min', path: 'team.members.age' },
  lastSkill: { aggregate: 'max', path: 'skills.id' },
};

const sortable = {
  ...Object.fromEntries(
    Object.entries(paths).flatMap(([path, type]) =>
      type === 'array' || type === 'collection' ? [] : [[path, placeOf(path)]],
    ),
  ),
  ...aggregates,
};

/** Each sort three times: with the database's place for nulls, and with each declared one. */
export const sorts = Object.fromEntries(
  Object.entries(sortable).flatMap(([name, sort]) =>
    [undefined, 'first', 'last'].map((nulls) => [nulls ? `${name}_${nulls}` : name, { ...sort, nulls }]),
  ),
);

export const facets = [
  'role',
  'team.name',
  'skills.name',
  'orders.items.quantity',
  'orderCount',
  'seats',
  'orders.seats',
];

export const memberTemplate = defineTemplate<any, any>('Member', {
  filters: { ...Object.fromEntries(Object.keys(paths).map((path) => [path, placeOf(path)])), ...aggregates },
  sorts,
  facets,
  include: ['team', 'badge', 'skills', 'orders.items'],
  timeZone: TIME_ZONE,
  limits: { nestedRelations: 10 },
});

/** Replaces the rows of every table. */
export async function load(db, { teams, skills, members, badges, orders, items }) {
  const ref = (id) => id && { id };
  const tables = { Team: teams, Skill: skills, Member: members, Badge: badges, Order: orders, Item: items };
  await db.dataSource.query('DELETE FROM member_skill');
  for (const name of Object.keys(tables)) await db.repository(name).createQueryBuilder().delete().execute();
  for (const [name, rows] of Object.entries<any[]>(tables)) {
    const stored = (row) => ({
      ...row,
      ...Object.fromEntries(
        ['team', 'mentor', 'holder', 'member', 'order', 'skill'].map((relation) => [
          relation,
          ref(row[`${relation}Id`]),
        ]),
      ),
      seenAt: row.seenAt && new Date(row.seenAt),
      custom: Object.fromEntries(Object.entries(JSON_KEYS).map(([property, key]) => [key, row[property]])),
      deletedAt: row.isDeleted ? new Date() : null,
    });
    await db.repository(name).insert(rows.map(stored));
  }
  for (const { id, skillIds } of members)
    await db.dataSource.createQueryBuilder().relation('Member', 'skills').of(id).add(skillIds);
}
