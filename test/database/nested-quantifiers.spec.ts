import { defineTemplate } from 'nestjs-filterable';
import { describeOnDatabases } from '../support/databases.js';
import { shop, User, userTemplate } from '../support/shop.js';

const again = (depth: number): string =>
  depth === 0 ? 'purchases.total > 160' : `some(purchases, name = 'x' or ${again(depth - 1)})`;

/** Each level is about the child of the one around it, so none can be taken out. */
const tangled = (depth: number): string =>
  depth === 0
    ? 'id = 1'
    : `some(${depth % 2 ? 'purchases' : 'tags'}, purchases.total > 999 or tags.name = 'x' or ${tangled(depth - 1)})`;

describeOnDatabases('nested quantifiers', shop, (db) => {
  it.each<[string, number[]]>([
    ["some(purchases, purchases.total > 5 and every(purchases.lines, purchases.lines.product = 'pen'))", [2, 4]],
    ["some(purchases, some(tags, tags.name = 'red' and some(purchases.lines, purchases.lines.quantity > 5)))", [1]],
    [again(10), [1]],
    [tangled(2), [1]],
  ])('answer %s', async (filter, expected) => {
    expect(await db.ids(userTemplate, { filter })).toEqual(expected);
  });

  it.each([tangled(4), tangled(10)])('that multiply the work are refused before any SQL: %s', async (filter) => {
    const statements = await db.record(async () =>
      expect(await db.codes(userTemplate, { filter })).toEqual(['limit_exceeded']),
    );
    expect(statements).toEqual([]);
  });

  it('go as deep as the limit says', async () => {
    const template = defineTemplate<any, any>(User, { ...userTemplate.options, limits: { nestedRelations: 4 } });
    expect(await db.ids(template, { filter: tangled(4) })).toEqual([1]);
  });
});
