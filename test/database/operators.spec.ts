import { describeOnDatabases } from '../support/databases.js';
import { shop, userTemplate } from '../support/shop.js';

describeOnDatabases('operators', shop, (db) => {
  it.each<[string, number[]]>([
    ['age=25', [2, 4]],
    ['age.neq=25', [1, 5]],
    ['age.gt=25', [1, 5]],
    ['age.gte=40&age.lt=61', [1]],
    ['age.lte=40', [1, 2, 4]],
    ['age.in=25, 61', [2, 4, 5]],
    ['age.in=', []],
    ['age.NOT_IN=25,61', [1]],
    ['age.notIn=', [1, 2, 3, 4, 5]],
    ['age.between=25,40', [1, 2, 4]],
    ['age.between=40,25', []],
    ['age.between[1]=40&age.between[0]=26', [1]],
    ['age.notBetween=25,40', [5]],
    ['age.isNull', [3]],
    ['age.isNull=false', [1, 2, 4, 5]],
    ['age.isNotNull=no', [3]],
    ['isActive=true', [1, 2, 4]],
    ['isActive.neq=ON', [3, 5]],
    ['role=admin', [1]],
    ['role.in=editor,ADMIN', [1, 3]],
    ['name=Doe, Johnny', [3]],
    ['name.in="Doe, Johnny",John', [1, 3]],
    ['name.contains=John', [1, 3]],
    ['name.contains=john', []],
    ['name.contains=%25', [4]],
    ['name.contains=_', [4]],
    ['name.contains=%5C', [5]],
    ['name.contains=[*]?!', [5]],
    ['name.contains=%20', [3]],
    ['name.icontains=JOHN', [1, 3]],
    ['name.icontains=%C3%A1N', [2]],
    ['name.icontains=angela', []],
    ['name.startsWith=John', [1]],
    ['name.startsWith=Bob', []],
    ['name.istartsWith=Bob_', [4]],
    ['name.endsWith=nny', [3]],
    ['name.iendsWith=LA', [2]],
    ['name.ieq=%C3%A1NGELA', [2]],
    ['name.ieq=john%20', []],
    ['address.city.ineq=berlin', [2, 5]],
    ['name.like=J_h*', [1]],
    ['name.like=%25%5C%25', [4]],
    ['name.like=_ngela', [2]],
    ['name.like=Eve%5C%5C[%5C*]*', [5]],
    ['address.city.notLike=B*', [2, 5]],
    ['name.ilike=*JOHN*', [1, 3]],
    ['joinedAt=2021', [2, 3]],
    ['joinedAt=2021-06', [2, 3]],
    ['joinedAt.neq=2021-06', [1, 4, 5]],
    ['joinedAt.gt=2021-06-30', [4, 5]],
    ['joinedAt.lt=2021/6/30', [1, 2]],
    ['joinedAt.lte=2022-03-05', [1, 2, 3, 4]],
    ['joinedAt.in=2020,2024-02-29', [1, 5]],
    ['joinedAt.notBetween=2021,2022', [1, 5]],
    ['joinedAt=2022-03-05 20:10 02:00', [4]],
    ['joinedAt.between=0001,9999', [1, 2, 3, 4, 5]],
    ['id=1&id=3&id[]=4&id[7]=5&id=', [1, 3, 4, 5]],
    ['id.notIn=1,2&id.notIn=3', [4, 5]],
    ['id.neq=1&id.neq=2', [3, 4, 5]],
    ['name=&age.gt=%20&age.between=&tags.name.hasAny=', [1, 2, 3, 4, 5]],
  ])('%s', async (query, ids) => {
    expect(await db.ids(userTemplate, query)).toEqual(ids);
  });

  it.each<[string, string, unknown, number[]]>([
    ['age', 'eq', null, [3]],
    ['age', 'neq', null, [1, 2, 4, 5]],
    ['age', 'in', [25, '61'], [2, 4, 5]],
    ['age', 'in', 40, [1]],
    ['age', 'in', [], []],
    ['age', 'between', { low: 30, high: '70' }, [1, 5]],
    ['age', 'between', '30,50', [1]],
    ['name', 'eq', '', []],
    ['name', 'contains', 100, [4]],
    ['isActive', 'eq', 0, [3, 5]],
    ['leftAt', 'isNull', false, [2, 3]],
  ])('in a body: %s %s %j', async (field, operator, value, ids) => {
    expect(await db.ids(userTemplate, { filters: [{ field, operator, value }] })).toEqual(ids);
  });

  it('sends client text only as parameters', async () => {
    const queries = await db.record(() =>
      db.ids(userTemplate, "name.contains=x');--&age=777123&search=needle&filter=name='quoted'"),
    );
    expect(queries.join()).not.toMatch(/--|777123|needle|quoted/);
    expect(db.queries[0]!.parameters.join()).toContain('777123');
  });
});
