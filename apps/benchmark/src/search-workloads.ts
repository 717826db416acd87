import { anyOf, either, ILIKE, isPostgres, type Row } from './database.js';
import { COLUMNS, loadChildren, pageInOnePass, pageInSql, PURCHASE, type Source, type Ways } from './hand-written.js';
import type { Workload } from './workloads.js';

export const SEARCH_RARE = 'search-rare';
export const OR_TO_ONE = 'or-to-one';
export const OR_TO_MANY = 'or-to-many';

/** The users whose keys any of the branches gives. MariaDB would run a union inside `IN` once for each row. */
const unionOf = (...branches: string[]): Source =>
  either<Source>(
    { where: `u.id IN (${branches.join(' UNION ALL ')})` },
    { join: `JOIN (${branches.join(' UNION ')}) found ON found.id = u.id` },
  );

function unionWays(branches: string[], values: unknown[]): Ways {
  const asArray = { where: `u.id = ANY(ARRAY(${branches.join(' UNION ALL ')}))`, values };
  return {
    ...pageInSql({ ...unionOf(...branches), values }, 'union'),
    ...pageInOnePass({ ...unionOf(...branches), values }, 'union'),
    ...(isPostgres && { ...pageInSql(asArray, 'array'), ...pageInOnePass(asArray, 'array') }),
  };
}

function searches(users: number): Workload[] {
  const inOwnText = ['first_name', 'last_name', 'email'].map((column) => `${column} ${ILIKE} $1`).join(' OR ');
  const departments = `SELECT id FROM department WHERE name ${ILIKE} $1`;
  const scan = { where: `${inOwnText} OR department_id IN (${departments})` };
  const union = unionOf(
    `SELECT id FROM app_user WHERE ${inOwnText}`,
    `SELECT id FROM app_user WHERE department_id IN (${departments})`,
  );
  const parts = [{ where: inOwnText }, { where: `department_id IN (${departments}) AND NOT (${inOwnText})` }];
  const word = users > 12_345 ? 'user12345' : 'user1234';
  const [rare, common] = [{ values: [`%${word}%`] }, { values: ['%john%'] }];
  // Walking the sort index is the slowest way to read every row, and no index serves this order.
  const afterScan = { ...scan, order: `u.created_at + INTERVAL '0' SECOND DESC, u.id DESC` };
  const peerConfig = {
    searchableColumns: ['firstName', 'lastName', 'email', 'department.name'],
    relations: { department: true },
  } satisfies Workload['peerConfig'];
  return [
    {
      name: SEARCH_RARE,
      query: `search=${word}`,
      peer: { search: word },
      peerConfig,
      sql: {
        ...pageInSql({ ...union, ...rare }, 'union'),
        ...pageInOnePass({ ...union, ...rare }, 'union'),
        ...pageInOnePass({ ...scan, ...rare }, 'scan'),
      },
    },
    {
      name: 'search-rare-uncounted',
      query: `search=${word}&count=none`,
      sql: {
        ...pageInSql({ ...union, ...rare, withoutTotal: true }, 'union'),
        ...pageInSql({ ...afterScan, ...rare, withoutTotal: true }, 'scan'),
      },
    },
    {
      name: 'search-middling',
      query: 'search=john1&count=none',
      sql: pageInSql({ ...scan, values: ['%john1%'], withoutTotal: true }, 'sort index'),
    },
    {
      name: 'search-common',
      query: 'search=john&count=none',
      sql: pageInSql({ ...scan, ...common, withoutTotal: true }, 'sort index'),
    },
    {
      name: 'search-common-counted',
      query: 'search=john',
      peer: { search: 'john' },
      peerConfig,
      sql: {
        ...pageInSql({ ...scan, ...common }, 'scan'),
        ...pageInSql({ ...scan, ...common, parts }, 'parts'),
      },
    },
  ];
}

function alternatives(creator: string): Workload[] {
  const named = (parameter: string): string => `SELECT id FROM app_user WHERE last_name = ${parameter}`;
  const created = `SELECT id FROM app_user WHERE created_by_id ${either(`= ANY(ARRAY(${named('$2')}))`, `IN (${named('$2')})`)}`;
  return [
    {
      name: OR_TO_ONE,
      query: `filter=lastName = 'Family77' or createdBy.lastName = '${creator}'`,
      peer: { filterExpression: `lastName=$eq:Family77 OR createdBy.lastName=$eq:${creator}` },
      sql: unionWays([named('$1'), created], ['Family77', creator]),
    },
    {
      name: OR_TO_MANY,
      query: "filter=lastName = 'Family77' or purchases.total > 999.95",
      peer: { filterExpression: 'lastName=$eq:Family77 OR purchases.total=$gt:999.95' },
      sql: unionWays([named('$1'), 'SELECT user_id FROM purchase WHERE total > $2'], ['Family77', 999.95]),
    },
  ];
}

const CREATOR = COLUMNS.replace(/u\.(\w+)(?: AS "\w+")?/g, 'c.$1 AS c_$1');
const TO_ONE = `SELECT ${COLUMNS}, d.id AS d_id, d.name AS d_name, ${CREATOR}, e.id AS e_id, e.name AS e_name
  FROM app_user u JOIN department d ON d.id = u.department_id
  LEFT JOIN app_user c ON c.id = u.created_by_id LEFT JOIN department e ON e.id = c.department_id
  WHERE u.id BETWEEN $1 AND $2 ORDER BY u.id LIMIT 21`;

const nested = (row: Row): object => ({
  id: row.id,
  firstName: row.firstName,
  lastName: row.lastName,
  email: row.email,
  role: row.role,
  isActive: row.isActive,
  age: row.age,
  bio: row.bio,
  createdAt: row.createdAt,
  lastLogin: row.lastLogin,
  department: { id: row.d_id, name: row.d_name },
  createdBy: row.c_id && {
    id: row.c_id,
    firstName: row.c_first_name,
    lastName: row.c_last_name,
    email: row.c_email,
    role: row.c_role,
    isActive: row.c_is_active,
    age: row.c_age,
    bio: row.c_bio,
    createdAt: row.c_created_at,
    lastLogin: row.c_last_login,
    department: { id: row.e_id, name: row.e_name },
  },
});

function loads(): Workload[] {
  const latest = (sql: string, label: string): Ways =>
    pageInSql({ withoutTotal: true, load: loadChildren('latest', sql) }, label);
  const order = 'ORDER BY placed_at DESC, id DESC';
  const ranked = `SELECT user_id AS owner, ${PURCHASE} FROM (SELECT p.*, row_number() OVER (PARTITION BY user_id ${order}) AS place
    FROM purchase p WHERE user_id ${anyOf('$1')}) ranked WHERE place <= 3 ORDER BY place`;
  const lateral = `SELECT owner, p.* FROM unnest($1::int[]) owner,
    LATERAL (SELECT ${PURCHASE} FROM purchase WHERE user_id = owner ${order} LIMIT 3) p`;
  return [
    {
      name: 'to-one-loads',
      query: 'id.between=2001,2020&sort=id&include=department,createdBy,createdBy.department',
      peer: { filter: { id: '$btw:2001,2020' }, sortBy: [['id', 'ASC']] },
      peerConfig: { relations: { department: true, createdBy: { department: true } } },
      sql: {
        joins: async (database) => {
          const rows = await database.rows(TO_ONE, [2001, 2020]);
          return { rows: rows.map(nested), total: rows.length };
        },
      },
    },
    {
      name: 'limited-children',
      query: 'include=latest&count=none',
      options: { include: [{ as: 'latest', path: 'purchases', sort: '-placedAt', limit: 3 }] },
      sql: { ...latest(ranked, 'window'), ...(isPostgres && latest(lateral, 'lateral')) },
    },
  ];
}

/** What a search screen asks. `creator` is the last name of someone who created users. */
export const searchWorkloads = (users: number, creator: string): Workload[] => [
  ...searches(users),
  ...alternatives(creator),
  ...loads(),
];
