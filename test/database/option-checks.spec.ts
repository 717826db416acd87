import {
  applySpecification,
  defineTemplate,
  exportFile,
  Filterable,
  findAll,
  specificationsOf,
  streamAll,
} from 'nestjs-filterable';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { shop, User, userTemplate } from '../support/shop.js';

const variant = (options) => defineTemplate<any, any>(User, { ...userTemplate.options, ...options });
const user = specificationsOf(User);

describeOnDatabases('options', { ...shop, only: ['sqlite'] }, (db) => {
  it.each<[object, string]>([
    [
      { groups: { by: [], measures: { n: { aggregate: 'count', path: 'age', distinct: true } } } },
      '"distinct" is not an option',
    ],
    [{ groups: { by: [], measures: {}, having: 'n > 1' } }, '"having" is not an option'],
    [{ search: [{ path: 'name', unacent: true }] }, 'did you mean "unaccent"?'],
    [{ paging: { maxsize: 5 } }, '"maxsize" is not an option of paging; did you mean "maxSize"?'],
    [{ parameters: { perPage: 'size' } }, '"perPage" is not an option of parameters'],
    [{ parsers: { number: Number } }, '"number" is not an option of parsers'],
    [{ messages: { notAnInteger: '' } }, 'did you mean "notInteger"?'],
    [{ operators: { odd: { types: ['integer'], sql: () => '', database: [] } } }, 'of the operator "odd"'],
    [{ parameters: { direction: 'sort' } }, 'the same name'],
    [{ defaultSort: '-id:asc' }, 'defaultSort: "ASC" cannot be combined'],
  ])('refuses %j at start-up', async (options, message) => {
    await expect(db.service({ templates: [variant(options)] })).rejects.toThrow(message);
  });

  it('refuses an unknown key in withOptions', () => {
    expect(() => user.list().withOptions({ scopes: [] } as never)).toThrow('"scopes" is not an option of withOptions');
    expect(() => user.list().withOptions({ paging: { size: 1 } } as never)).toThrow(
      '"size" is not an option of paging',
    );
  });

  it('refuses an unknown key in the options of a function', async () => {
    const [users, stray] = [db.repository(User), { format: 'csv', size: 1 } as never];
    await expect(streamAll(users, user.list(), stray).next()).rejects.toThrow('"format" is not an option of streamAll');
    await expect(exportFile(users, user.list(), stray)).rejects.toThrow('"size" is not an option of exportFile');
    expect(() => applySpecification(users.createQueryBuilder(), user.list(), stray)).toThrow('not an option');
    expect(() => Filterable(userTemplate, { openApi: stray })).toThrow('not an option of openApi');
  });

  it('refuses having wherever rows are asked for', async () => {
    const spec = await db.spec(
      variant({ groups: { by: ['role'], measures: { n: { aggregate: 'count' } } } }),
      'having=n > 1',
    );
    await expect(findAll(db.repository(User), spec)).rejects.toMatchObject({ statusCode: 400 });
    expect(() => applySpecification(db.repository(User).createQueryBuilder(), spec)).toThrow('having');
  });

  it("refuses another zone once a client's dates were read in one", async () => {
    const spec = await db.spec(userTemplate, 'joinedAt=2021-06-30');
    expect(() => spec.withOptions({ strict: true }).withOptions({ timeZone: 'Asia/Tokyo' })).toThrow(
      'already read in UTC',
    );
    expect(idsOf(await findAll(db.repository(User), spec.withOptions({ timeZone: 'UTC' })))).toEqual([3]);
  });

  it('takes another zone where no value depended on the first', async () => {
    const spec = await db.spec(userTemplate, 'id.gt=1&joinedAt.gte=2021-01-01T00:00:00Z');
    const inTokyo = spec
      .withOptions({ timeZone: 'Asia/Tokyo' })
      .and(user.where('joinedAt', 'eq', '2021-07-01' as never));
    expect(idsOf(await findAll(db.repository(User), inTokyo))).toEqual([3]);
  });
});
