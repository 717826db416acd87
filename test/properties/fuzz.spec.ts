import fc from 'fast-check';
import { defineTemplate, findAll, findGroups, findNeighbors, ListRequestError } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { CursorCodec } from '../../libs/filterable/src/execution/paging/cursor.js';
import { builtInOperators } from '../../libs/filterable/src/operators/operators.js';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const columns = (kind) => ({
  text: { type: 'varchar' },
  small: { type: 'smallint' },
  big: { type: 'bigint' },
  single: { type: kind === 'mysql' ? 'float' : 'real' },
  double: { type: 'double precision' },
  money: { type: 'decimal', precision: 10, scale: 2 },
  cents: { type: 'int', transformer: { to: (value) => value && value * 100, from: (value) => value && value / 100 } },
  flag: { type: Boolean },
  choice: { type: 'simple-enum', enum: ['a', 'b'] },
  uuid: { type: 'uuid' },
  day: { type: 'date' },
  clock: { type: 'time' },
  moment: { type: Date },
  zoned: { type: { postgres: 'timestamptz', mysql: 'timestamp', sqlite: 'datetime' }[kind] },
  zonedClock: { type: kind === 'postgres' ? 'timetz' : 'time' },
  words: { type: 'simple-array' },
  numbers: kind === 'postgres' ? { type: 'int', array: true } : { type: 'simple-array' },
  document: { type: kind === 'sqlite' ? 'simple-json' : 'json' },
});

const entities = (kind) => [
  new EntitySchema<any>({
    name: 'Thing',
    columns: {
      id: { type: 'int', primary: true },
      ...Object.fromEntries(
        Object.entries(columns(kind)).map(([name, column]) => [name, { ...column, nullable: true }]),
      ),
    },
    relations: {
      parent: { type: 'many-to-one', target: 'Thing', inverseSide: 'parts' },
      parts: { type: 'one-to-many', target: 'Thing', inverseSide: 'parent' },
    },
  }),
];

const UUID = '0a0a0a0a-0000-4000-8000-000000000001';
const row = {
  text: 'a',
  small: 1,
  big: '1',
  single: 1,
  double: 1,
  money: '1',
  cents: 1,
  flag: true,
  choice: 'a',
  uuid: UUID,
  day: '2024-03-05',
  clock: '10:00:00',
  moment: new Date(1e12),
  zoned: new Date(1e12),
  zonedClock: '10:00:00',
  words: ['a'],
  numbers: [1],
  document: { n: 1, at: '2024-03-05T10:00:00Z' },
};

const computed = {
  total: { aggregate: 'sum', path: 'parts.small' },
  mean: { aggregate: 'avg', path: 'parts.money' },
  latest: { aggregate: 'max', path: 'parts.moment' },
  inside: { path: 'document.n', type: 'float' },
  insideAt: { path: 'document.at', type: 'timestamp' },
  doubled: { type: 'integer', expression: ({ column }) => `${column('small')} * 2` },
};
const plain = (names) => Object.fromEntries(names.map((name) => [name, true]));
const single = Object.keys(columns('sqlite')).slice(0, -3);
const filters = {
  ...plain([...Object.keys(row), 'parent', 'parts', 'parts.text', 'parts.big']),
  ...computed,
  during: { period: ['moment', 'moment'] },
};
const sorts = { ...plain(single), ...computed };
const keys = [
  { as: 'week', path: 'moment', bucket: 'week' },
  { as: 'band', path: 'small', ranges: [1, 5] },
  { as: 'days', path: 'moment', bucket: 'day', fill: true },
  { as: 'choices', path: 'choice', fill: true },
];
const measures = {
  things: { aggregate: 'count' },
  texts: { aggregate: 'countDistinct', path: 'parts.text' },
  total: computed.total,
  mean: computed.mean,
  latest: computed.latest,
};
const template = defineTemplate<any, any>('Thing', {
  filters,
  sorts: { ...sorts, best: { relevance: true } },
  defaultSort: 'best',
  search: [{ path: 'text', weight: 2 }, 'small', 'uuid', 'parts.text'],
  include: ['parts'],
  fields: ['text'],
  facets: ['choice', 'words', ...keys],
  groups: { by: ['choice', 'words', ...keys], measures },
  timeZone: 'Pacific/Apia',
});

const pick = <T>(items: readonly T[]) => fc.constantFrom(...items);
const joined = (part, separator = '', maxLength = 4) =>
  fc.array(part, { maxLength }).map((parts) => parts.join(separator));

const field = pick([...Object.keys(filters), '__proto__', 'constructor', '']);
const operator = pick([...Object.keys(builtInOperators), 'toString', '']);
const parameter = pick(
  'sort page size limit offset cursor count filter params search include fields facets facetSearch having filters sorts'.split(
    ' ',
  ),
);

const number = pick([
  '0',
  '-0',
  '1',
  '+1',
  '.5',
  '5.',
  '1,5',
  '32768',
  '2147483648',
  '9223372036854775807',
  '-9223372036854775809',
  '1e38',
  '1e39',
  '1e-46',
  '1e308',
  '5e-324',
  '1e99999999999',
  '0e99999999999',
  '9'.repeat(35),
  '9'.repeat(400),
  `0.${'0'.repeat(400)}1`,
  'NaN',
  'Infinity',
  '0x10',
  '１',
]);
const time = fc
  .tuple(
    pick(['00:00', '23:59:59.9999999', '24:00', '10:00:60', '1:02:03.4']),
    pick(['', 'Z', '+15:59', '-15:59', '+99:00', ' 01']),
  )
  .map((parts) => parts.join(''));
const day = fc
  .tuple(
    pick(['0000', '0001', '0099', '1582', '1900', '2011', '9999', '10000']),
    pick(['', '-00', '-12', '-01-01', '-02-29', '-12-30', '/12/31']),
  )
  .map((parts) => parts.join(''));
const character = pick([
  ...'a\0\\%_*"\',;:?$[](){}+-&=# \t\n😀İß\u200b\uFEFF\uFFFD\uFFFF',
  '\uD800',
  '\uDC00',
  '%00',
  '%E9',
  '%ED%A0%80',
  ':f0',
  '$1',
  '--',
  '/*',
]);
const word = fc.oneof(
  number,
  day,
  time,
  fc.tuple(day, time).map((parts) => parts.join('T')),
  pick([UUID, 'true', 'null', 'b']),
  joined(character),
  fc.string({ unit: 'binary' }),
);
const text = fc.oneof({ weight: 4, arbitrary: word }, joined(word, ','), joined(word));

const json = fc.oneof(
  { weight: 4, arbitrary: text },
  fc.array(word, { maxLength: 3 }),
  fc.double(),
  fc.jsonValue({ maxDepth: 2 }),
  fc.record({ low: word, high: word }),
);
const orJunk = (value) => fc.oneof({ weight: 9, arbitrary: value }, json);
const { entry } = fc.letrec((tie) => ({
  entry: fc.oneof(
    { maxDepth: 3 },
    { weight: 4, arbitrary: fc.record({ field: orJunk(field), operator: orJunk(operator), value: json }) },
    fc.dictionary(pick(['and', 'or', 'filters']), orJunk(fc.array(tie('entry'), { maxLength: 2 })), { maxKeys: 1 }),
    fc.record({ not: orJunk(tie('entry')) }),
    fc.record({ every: orJunk(pick(['parts', 'parent'])), filters: fc.array(tie('entry'), { maxLength: 2 }) }),
  ),
}));

const encoded = (value: string) => Buffer.from(value).toString('hex').replace(/../g, '%$&');
const token = fc.oneof(
  field,
  operator,
  word,
  word.map((value) => `'${value}'`),
  pick('and or not ( ) [ ] , = < : is null in between some( count( :p `'.split(' ')),
);

const keyPart = fc.oneof(
  field,
  operator,
  pick([...'0 1 or $and not some filters field operator value direction low high number size [ ] .'.split(' '), '']),
);
const bracketed = fc
  .tuple(
    fc.oneof(field, parameter, pick(['filter', 'filters[0]', 'filter[or][0]', 'sort'])),
    joined(keyPart.map((part) => `[${part}]`)),
    fc.oneof(word, field, operator, pick(['desc', 'text:desc', 'text,desc'])),
  )
  .map(([head, parts, value]) => `${head}${parts}=${encoded(value)}`);

const inputs = {
  value: fc.tuple(field, operator, text).map(([name, test, value]) => `${name}.${test}=${encoded(value)}`),
  'query string': joined(
    fc
      .tuple(fc.oneof(field, parameter, text), pick(['=', '', '[]=', '[1]=', '.in=']), text)
      .map((parts) => parts.join('')),
    '&',
    3,
  ),
  'key in brackets': joined(bracketed, '&', 4),
  expression: fc.record({
    filter: fc.oneof(
      joined(token, ' ', 8),
      fc.tuple(field, operator, token).map((parts) => parts.join(' ')),
    ),
    params: fc.record({ p: json }),
  }),
  'filter entry': fc.record({ filters: fc.array(entry, { minLength: 1, maxLength: 2 }) }),
  body: fc.oneof(
    fc.dictionary(parameter, json, { maxKeys: 2 }),
    fc.record({ sorts: fc.array(fc.record({ field: orJunk(field), direction: json })) }),
    fc.jsonValue(),
  ),
};

const seedRows = (db) => db.save('Thing', [{ id: 1, ...row }, { id: 2, ...row, parent: { id: 1 } }, { id: 3 }]);

describeOnDatabases('any input gives a page or a 400', { entities, seed: seedRows }, (db) => {
  /** Both outcomes must occur, or the generator would be testing only one side of the parser. */
  function survives(
    title: string,
    arbitrary: fc.Arbitrary<any>,
    numRuns: number,
    ask = (input) => db.page(template, input),
  ) {
    it(
      title,
      async () => {
        const outcomes = new Set<number>();
        const statusOf = (error) => (error instanceof ListRequestError ? error.statusCode : Promise.reject(error));
        const property = fc.asyncProperty(
          arbitrary,
          async (input) => void outcomes.add(await ask(input).then(() => 200, statusOf)),
        );
        await fc.assert(property, { seed, numRuns: cases(numRuns * scale) });
        expect([...outcomes].sort()).toEqual([200, 400]);
      },
      TIMEOUT,
    );
  }

  for (const [name, input] of Object.entries(inputs)) survives(`as a ${name}`, input, name === 'value' ? 10_000 : 2000);

  // A body that is refused here fails the test, since only `normalize` may refuse.
  survives('as a view to store', fc.oneof(...Object.values<fc.Arbitrary<any>>(inputs)), 4000, async (input) => {
    const service = await db.service();
    const stored = JSON.parse(JSON.stringify(await service.normalize(template, input)));
    await expect(service.normalize(template, stored)).resolves.toEqual(stored);
    const view = await db.spec(template, stored);
    const narrowed = (await db.spec(template, '')).and(view);
    const found = idsOf(await findAll(db.repository('Thing'), await db.spec(template, input)));
    expect(idsOf(await findAll(db.repository('Thing'), view))).toEqual(found);
    expect(idsOf(await findAll(db.repository('Thing'), narrowed))).toEqual(found.toSorted());
  });

  const measure = pick([...Object.keys(measures), 'small', '__proto__']);
  const keyNames = fc.subarray(['choice', 'words', 'week', 'band', 'days', 'choices']);
  const test = fc.tuple(measure, fc.oneof(pick(['>', '=', '<=']), operator), fc.oneof(token, pick([':p', '1'])));
  survives(
    'as a request for groups',
    fc.record({
      groupBy: keyNames,
      facets: keyNames,
      having: joined(
        test.map((parts) => parts.join(' ')),
        ' or ',
        2,
      ),
      params: fc.record({ p: json }),
      count: pick(['exact', 'capped']),
    }),
    400,
    async (input) => findGroups(db.repository('Thing'), await db.spec(template, input)),
  );

  const faceted = defineTemplate<any, any>('Thing', {
    filters,
    facets: [...single, 'words', ...single.map((labelPath) => ({ as: `by ${labelPath}`, path: 'small', labelPath }))],
    limits: { facetValues: 1 },
  });
  survives(
    'as the search of a facet, or a choice among its values',
    fc.tuple(pick([...single, 'words']), fc.boolean(), fc.option(orJunk(text)), fc.option(fc.oneof(number, text))),
    600,
    ([field, isLabel, search, value]) => {
      const name = isLabel && field !== 'words' ? `by ${field}` : field;
      const choices = value === null ? [] : [{ field, operator: field === 'words' ? 'has' : 'eq', value }];
      return db.page(faceted, { filters: choices, facets: [name], facetSearch: { [name]: search }, size: 0 });
    },
  );

  const sort = pick(Object.keys(sorts));

  survives(
    'as a damaged cursor',
    fc.tuple(sort, fc.nat(60), fc.nat(2), joined(character, '', 1)),
    200,
    async ([name, at, cut, inserted]) => {
      const intact = (await db.page(template, { sort: name, size: 1, cursor: '' })).meta.nextCursor;
      return db.page(template, {
        sort: name,
        size: 1,
        cursor: intact.slice(0, at) + inserted + intact.slice(at + cut),
      });
    },
  );

  survives("as the id of a row's neighbours", fc.tuple(sort, orJunk(fc.nat(3))), 400, async ([name, id]) =>
    findNeighbors(db.repository(template.entity), await db.spec(template, { sort: name }), id),
  );

  // With no secret, anyone who reads this library's source can make a tag that fits.
  survives(
    'as a forged cursor',
    fc.tuple(sort, json, orJunk(fc.nat(3)), fc.boolean()),
    1500,
    async ([name, value, id, backward]) => {
      const codec = new CursorCodec((await db.spec(template, { sort: name })).query, 'thing', []);
      return db.page(template, { sort: name, cursor: codec.write({ values: [value, id] }, backward) });
    },
  );
});
