import { schemaFor } from './database.js';
import { choice, type Dataset, draw, moment, type Table } from './loading.js';

const FIRST_NAMES = ['John', 'Johnny', 'Amara', 'Chloe', 'Hana', 'Ingrid', 'Kwame', 'Mateo', 'Priya', 'Yusuf'];

function tablesFor(users: number): Table[] {
  return [
    { name: 'department', rows: 200, columns: { 'id int': 'n', 'name text': `concat('Department ', n)` }, indexes: [] },
    { name: 'tag', rows: 100, columns: { 'id int': 'n', 'name text': `concat('tag-', n)` }, indexes: [] },
    {
      name: 'app_user',
      rows: users,
      columns: {
        'id int': 'n',
        'first_name text': `concat(${choice(1, FIRST_NAMES)}, ${draw(2, 50)})`,
        'last_name text': `concat('Family', ${draw(3, Math.min(20_000, Math.ceil(users / 15)))})`,
        'email text': `concat('user', n, '@example.com')`,
        'role text': choice(4, ['ADMIN', 'EDITOR', 'USER', 'USER', 'USER']),
        'is_active boolean': `${draw(5, 10)} <> 0`,
        'age int': `18 + ${draw(6, 60)}`,
        'bio text': `repeat(md5(concat(n)), 4)`,
        'created_at timestamptz': moment(7, '2020-01-01', 150_000_000),
        'last_login timestamptz NULL': `CASE WHEN ${draw(8, 5)} <> 0 THEN ${moment(9, '2024-01-01', 30_000_000)} END`,
        'department_id int': `1 + ${draw(10, 200)}`,
        'created_by_id int NULL': `CASE WHEN n > 1000 THEN 1 + ${draw(11, 1000)} END`,
      },
      indexes: ['created_at, id', 'last_name, id', 'department_id', 'created_by_id'],
    },
    {
      name: 'purchase',
      rows: users * 4,
      columns: {
        'id int': 'n',
        'user_id int': `1 + ${draw(12, users)}`,
        'status text': choice(13, ['PAID', 'PAID', 'PAID', 'OPEN', 'REFUNDED']),
        'total numeric(10, 2)': `${draw(14, 100_000)} * 0.01`,
        'placed_at timestamptz': moment(15, '2022-01-01', 90_000_000),
      },
      indexes: ['user_id', 'total'],
    },
    {
      // Three tags for each user, one from each third of the tags, so that none repeats.
      name: 'user_tag',
      rows: users * 3,
      columns: { 'user_id int': 'floor((n + 2) / 3)', 'tag_id int': `1 + 3 * ${draw(16, 33)} + n % 3` },
      key: 'user_id, tag_id',
      indexes: ['tag_id, user_id'],
    },
  ];
}

/** Uniform data with no scopes. */
export const userDataset = (users: number): Dataset => ({
  schema: schemaFor(users),
  tables: tablesFor(users),
  foreignKeys: [
    ['app_user', 'department_id', 'department'],
    ['app_user', 'created_by_id', 'app_user'],
    ['purchase', 'user_id', 'app_user'],
  ],
  searched: [
    ['app_user', 'first_name'],
    ['app_user', 'last_name'],
    ['app_user', 'email'],
  ],
});
