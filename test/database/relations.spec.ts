import { describeOnDatabases, idsOf } from '../support/databases.js';
import { shop, userTemplate } from '../support/shop.js';

describeOnDatabases('relations', shop, (db) => {
  it.each<[string, number[]]>([
    ['department.name=Sales', [1, 2]],
    ['department.name.isNull', [4]],
    ['department.in=2,3', [3, 5]],
    ['createdBy.isNull', [1]],
    ['createdBy.createdBy.name=John', [4, 5]],
    ['createdBy.name=Ángela&createdBy.createdBy.name=John', [4]],
    ['address.city=Berlin', [1, 4]],
    ['tags.name.in=red,green', [1, 2, 4]],
    ['tags.name.has=blue', [4, 5]],
    ['tags.name.hasAny=red,blue', [1, 4, 5]],
    ['tags.name.hasAll=red,blue', [4]],
    ['tags.name.hasAll=red,green&tags.id=3', [4]],
    ['tags.isEmpty', [3]],
    ['purchases.isNotEmpty', [1, 2, 4]],
    ['purchases.lines.isEmpty', [3, 4, 5]],
    ['purchases.lines.isEmpty=false', [1, 2]],
    ['purchases.status.isNull', [4]],
    ['purchases.status.neq=paid', [1]],
    ['department.users.name=John', [1, 2]],
  ])('%s', async (query, ids) => {
    expect(await db.ids(userTemplate, query)).toEqual(ids);
  });

  it('tests conditions on one to-many relation on the same child, at every level', async () => {
    expect(await db.ids(userTemplate, 'purchases.status=paid&purchases.total.gt=100')).toEqual([2]);
    expect(await db.ids(userTemplate, 'purchases.lines.product=pen&purchases.lines.quantity=9')).toEqual([2]);
    expect(await db.ids(userTemplate, 'purchases.status=paid&purchases.lines.product=desk')).toEqual([]);
  });

  it('keeps all children of a parent that one child matched', async () => {
    const { data } = await db.page(userTemplate, 'tags.id.in=1&id=1&include=tags');
    expect(data.map(({ tags }) => idsOf(tags))).toEqual([[1, 2]]);
  });

  it('gives a full page through a to-many hop behind a to-one hop', async () => {
    const page = await db.page(userTemplate, 'createdBy.tags.name.in=red,green&size=2');
    expect([idsOf(page), page.meta.hasNext, page.meta.total]).toEqual([[2, 3], true, 3]);
  });

  it('joins a to-one path once, and not at all to compare its key', async () => {
    const [shared] = await db.record(() =>
      db.ids(userTemplate, 'department.name.neq=x&department.name.contains=S&sort=department.name'),
    );
    expect(shared!.match(/JOIN/g)).toHaveLength(1);
    expect((await db.record(() => db.ids(userTemplate, 'department=1'))).join()).not.toContain('JOIN');
  });
});
