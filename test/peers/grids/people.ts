import { defineTemplate } from 'nestjs-filterable';
import { listClient } from 'nestjs-filterable/client';
import { EntitySchema } from 'typeorm';
import type { Fixture, TestDatabase } from '../../support/databases.js';

export class Person {
  id!: number;
  name!: string | null;
  city!: string | null;
  age!: number | null;
  active!: boolean | null;
  born!: string | null;
  seen!: Date | null;
  tags!: string[] | null;
}

const values = {
  name: ['Ann', 'ANN', 'Joanna', 'Ann Lee', 'Lee Ann', '50%_off', 'O\'Neil, "Bo"', '', null, 'Bob', 'a\\b'],
  city: ['oslo', 'rome', null, 'leeds'],
  age: [30, 0, null, -5, 18, 65, 31],
  active: [true, false, null],
  born: ['2024-03-04', '2024-03-05', null, '2024-03-06', '1999-12-31'],
  seen: [
    '04T23:59:59',
    '05T00:00:00',
    '05T14:29:59',
    '05T14:30:00',
    '05T14:30:20',
    '05T14:31:00',
    '06T00:00:00',
    null,
  ].map((time) => time && new Date(`2024-03-${time}Z`)),
  tags: [['a'], ['a', 'b'], [], null, ['b', 'c'], ['ab']],
};

export const people: Fixture = {
  entities: (kind) => [
    new EntitySchema<Person>({
      name: 'Person',
      target: Person,
      columns: {
        id: { type: Number, primary: true },
        name: { type: String, nullable: true },
        city: { type: String, nullable: true },
        age: { type: Number, nullable: true },
        active: { type: Boolean, nullable: true },
        born: { type: 'date', nullable: true },
        seen: { type: kind === 'postgres' ? 'timestamptz' : 'datetime', nullable: true },
        tags: { type: 'simple-array', nullable: true },
      },
    }),
  ],
  seed: (db) =>
    db.save(
      Person,
      Array.from({ length: 33 }, (_, index) => ({
        id: index + 1,
        ...Object.fromEntries(Object.entries(values).map(([name, list]) => [name, list[index % list.length]])),
      })),
    ),
  // The grids read days in the zone of the process.
  module: { timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone },
};

export const template = defineTemplate(Person, {
  filters: { name: true, city: true, age: true, active: true, born: true, seen: true, tags: true },
  sorts: { id: true, active: true, age: true },
  search: ['name', 'city'],
});

export const client = listClient<typeof template>();

export async function allRows(db: TestDatabase): Promise<Person[]> {
  return (await db.page(template, 'sort=id&size=50')).data;
}

/** The ids that a request finds, which must be the same for a query string and for a body. */
export async function found(db: TestDatabase, request): Promise<number[]> {
  const whole = { size: 50, ...request };
  const ids = await db.ids(template, client.toQueryString(whole));
  expect(await db.ids(template, JSON.parse(JSON.stringify(client.toBody(whole))))).toEqual(ids);
  return ids;
}
