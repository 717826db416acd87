import { findPage, specificationsOf, streamAll } from 'nestjs-filterable';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { shop, User } from '../support/shop.js';

const user = specificationsOf(User);

describeOnDatabases('hand-written SQL that names tables and columns itself', shop, (db) => {
  const builder = () => db.repository(User).createQueryBuilder('u').leftJoin('u.department', 'd');
  const inSales = user.raw(() => "u.age > 20 AND d.name = 'Sales'");
  const spec = user.list().and(inSales).load('purchases');
  const outline = ({ id, purchases }) => [id, idsOf(purchases)];
  const expected = [
    [1, [1, 2]],
    [2, [3]],
  ];

  it("may use a builder's aliases in a page with children", async () => {
    expect((await findPage(builder(), spec)).data.map(outline)).toEqual(expected);
  });

  it('may leave out the alias of a column that the children have too', async () => {
    const { data } = await findPage(
      db.repository(User),
      user
        .list()
        .and(user.raw(() => 'id < 3'))
        .load('purchases'),
    );
    expect(data.map(outline)).toEqual(expected);
  });

  it("may use a builder's aliases in a stream", async () => {
    const found: unknown[] = [];
    for await (const item of streamAll(builder(), spec, { batchSize: 1 })) found.push(outline(item));
    expect(found).toEqual(expected);
  });
});
