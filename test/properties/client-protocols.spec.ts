import fc from 'fast-check';
import { jsonServer, nestjsxCrud, simpleRest } from 'nestjs-filterable/protocols';
import { TestDatabase, targets } from '../support/databases.js';
import { serveUsers } from '../support/protocol-routes.js';
import { shop } from '../support/shop.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const words = (text: string) => fc.constantFrom(...text.split(' '));
const junk = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 6 }),
  words('__proto__ constructor \0 % \\ " , || [ { [1, -1 0 1e999 1.5 null 99999999999999999999999'),
);
const mostly = <T>(arbitrary: fc.Arbitrary<T>) => fc.oneof({ arbitrary, weight: 9 }, { arbitrary: junk, weight: 1 });
const json = (value: fc.Arbitrary<unknown>) => mostly(value.map((made) => JSON.stringify(made)));
const joined = (separator: string, ...parts: fc.Arbitrary<unknown>[]) =>
  fc.tuple(...parts).map((made) => made.join(separator));
const objectOf = (key, value) =>
  fc.array(fc.tuple(key, value), { maxLength: 2 }).map((pairs: any) => Object.fromEntries(pairs));
const pair = (keys: string, value: fc.Arbitrary<unknown>) => fc.tuple(words(keys), value);

const field = mostly(words('id name name age role isActive joinedAt department tags tags.name spent employed q'));
const relation = mostly(words('department tags purchases.lines'));
const direction = mostly(words('ASC desc'));
const number = mostly(fc.nat(4));
const scalar = mostly(fc.constantFrom<unknown>(1, 25, '2', 'John', 'USER', '2021-06-01', true, null, ''));
const value = fc.oneof(scalar, scalar, fc.array(scalar, { maxLength: 3 }), fc.jsonValue({ maxDepth: 2 }));
const suffixed = joined('', field, mostly(words('  _ne _gte _lt _like _q _eq_any _inc _ninc_any _between _isNull')));

const operator = mostly(words('$eq eq $ne $gt $cont $exclL $in $notin $inL $notinL $between $isnull $contArr $or'));
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    objectOf(field, fc.oneof(value, objectOf(operator, fc.oneof(value, objectOf(operator, value))))),
    objectOf(words('$and $or $not'), mostly(fc.array(tie('tree'), { maxLength: 3 }))),
  ),
}));

const formats = {
  nestjsxCrud: fc.oneof(
    pair('s', json(tree)),
    pair('filter filter[0] or or[]', mostly(joined('||', field, operator, fc.array(scalar, { maxLength: 2 })))),
    pair('sort sort[1]', joined(',', field, direction)),
    pair('join fields', fc.oneof(relation, joined('||', relation, field))),
    pair('limit page offset cache include_deleted', number),
  ),
  simpleRest: fc.oneof(
    pair('filter', json(objectOf(suffixed, value))),
    pair('sort', json(fc.oneof(fc.tuple(field, direction), value))),
    pair('range', json(fc.tuple(number, number))),
    pair('embed', json(fc.oneof(fc.array(relation, { maxLength: 2 }), value))),
  ),
  jsonServer: fc.oneof(
    fc.tuple(suffixed, scalar),
    pair('id id[] name_like', scalar),
    pair('_sort', joined(',', field, field)),
    pair('_order', direction),
    pair('_embed', relation),
    pair('_start _end _page _limit', number),
  ),
};

describe.each(targets)('on $name', (target) => {
  let db: TestDatabase;
  let server: Awaited<ReturnType<typeof serveUsers>>;
  beforeAll(async () => {
    db = await new TestDatabase(target).open(shop.entities);
    await shop.seed(db);
    const makers = Object.entries({ nestjsxCrud, simpleRest, jsonServer });
    server = await serveUsers(db, Object.fromEntries(makers.map(([name, make]) => [name, { protocol: make() }])));
  });
  afterAll(async () => {
    await server?.app.close();
    if (db.dataSource.isInitialized) await db.dataSource.destroy();
  });

  it.each(Object.entries(formats))(
    '%s answers any request with rows, or with a 400 that names what was sent',
    async (name, parameter) => {
      const statuses = new Set<number>();
      const property = fc.asyncProperty(fc.array(parameter, { minLength: 1, maxLength: 3 }), async (pairs) => {
        const query = new URLSearchParams(pairs.map(([key, sent]) => [key, String(sent)]));
        const { status, body } = await server.get(`${name}?${query}`);
        statuses.add(status);
        expect([200, 400]).toContain(status);
        for (const error of body.errors ?? []) expect([...query.keys()]).toContain(error.parameter ?? '');
      });
      await fc.assert(property, { seed, numRuns: cases(200 * scale) });
      expect(statuses.size).toBe(2);
    },
    TIMEOUT,
  );
});
