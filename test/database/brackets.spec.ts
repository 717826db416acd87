import axios from 'axios';
import { defineTemplate } from 'nestjs-filterable';
import qs from 'qs';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { shop, User, userTemplate } from '../support/shop.js';

const variant = (options) => defineTemplate<any, any>(User, { ...userTemplate.options, ...options });

const writers = {
  axios: (params) => axios.getUri({ url: '', params }),
  'qs with indices': (params) => qs.stringify(params),
  'qs with brackets': (params) => qs.stringify(params, { arrayFormat: 'brackets', encode: false }),
  'qs with repeats': (params) => qs.stringify(params, { arrayFormat: 'repeat' }),
  'qs with commas': (params) => qs.stringify(params, { arrayFormat: 'comma' }),
};

describeOnDatabases('query strings as clients write them', { ...shop, only: ['sqlite'] }, (db) => {
  describe.each(Object.entries(writers))('%s', (_, write) => {
    it.each<[object, number[]]>([
      [{ age: { gte: 30 } }, [1, 5]],
      [{ age: { $gte: 30, $lt: 61 } }, [1]],
      [{ filter: { age: { ne: 25 } } }, [1, 5]],
      [{ filters: { id: { $nin: [1, 2] }, isActive: true } }, [4]],
      [{ filter: { role: 'ADMIN' } }, [1]],
      [{ filter: { 'department.name': 'Sales' } }, [1, 2]],
      [{ department: { name: { contains: 'upp' } } }, [3, 5]],
      [{ name: { notContains: 'John' } }, [2, 4, 5]],
      [{ address: { city: { notIcontains: 'BER' } } }, [2, 5]],
      [{ name: { in: ['John', 'Ángela'] } }, [1, 2]],
      [{ age: { between: [26, 65] } }, [1, 5]],
      [{ age: { notBetween: { high: 65, low: 26 } } }, [2, 4]],
      [{ tags: { name: { hasAny: ['red', 'blue'] } } }, [1, 4, 5]],
      [{ tags: { name: { hasAll: ['red', 'blue'] } } }, [4]],
      [{ age: { isNull: true } }, [3]],
      [{ joinedAt: { gte: new Date('2022-03-05T18:10:00Z') } }, [4, 5]],
      [{ filter: { not: { age: 25 } } }, [1, 3, 5]],
      [{ page: { number: 2, size: 2 } }, [3, 4]],
      [{ page: { offset: 1, limit: 2 } }, [2, 3]],
      [{ sort: { isActive: 'desc', id: 'ASC' } }, [1, 2, 4, 3, 5]],
      [{ sort: ['isActive:asc', 'id desc'] }, [5, 3, 4, 2, 1]],
      [{ filter: 'id in :ids and age > :age', params: { ids: [1, 2], age: 30 } }, [1]],
      [{ id: 1, include: ['tags', 'department'] }, [1]],
    ])('%j', async (params, ids) => {
      const page = await db.page(userTemplate, write(params));
      expect([idsOf(page), page.meta.ignored]).toEqual([ids, undefined]);
    });

    it.each<[object, number[]]>([
      [{ filter: { or: [{ age: { gt: 50 } }, { role: 'USER', 'address.city': 'Berlin' }] } }, [4, 5]],
      [{ $or: [{ id: 1 }, { id: { in: [2, 3] } }] }, [1, 2, 3]],
      [
        {
          filters: [
            { field: 'age', operator: 'gt', value: 25 },
            { field: 'age', operator: 'lt', value: 61 },
          ],
        },
        [1],
      ],
      [{ sorts: [{ field: 'isActive' }, { field: 'id', direction: 'DESC' }] }, [5, 3, 4, 2, 1]],
    ])('%j is read, or refused where its list has no numbers', async (params, ids) => {
      const query = write(params);
      if (decodeURIComponent(query).includes('[1]')) expect(await db.ids(userTemplate, query)).toEqual(ids);
      else if (!query.includes('object')) expect(await db.codes(userTemplate, query)).toContain('invalid_request');
      // qs has made text of the objects.
      else expect(await db.page(variant({ strict: true }), query).catch(({ statusCode }) => statusCode)).toBe(400);
    });
  });

  it.each<[string, number[]]>([
    ['age.between=26&age.between=65', [1, 5]],
    ['age.between=20,45&age.between=30,70', [1]],
    ['age[between][low]=&age[between][high]=', [1, 2, 3, 4, 5]],
    ['name[in][]=Doe, Johnny', [3]],
    ['name[in]=John,Ángela', [1, 2]],
    ['role=ADMIN&filter[role]=EDITOR', [1, 3]],
    ['tags.name.hasAny=red,green&tags.name.hasAny=green,blue', [1, 2, 4]],
    ['filter[]=id=1&filter[age][gte]=30', [1]],
    ['filter=age ne 25 and id $nin (1)', [5]],
    ['filters[0][some]=tags&filters[0][filters][0][tags][name]=blue', [4, 5]],
    ['sort=id,desc', [5, 4, 3, 2, 1]],
    ['sort=isActive,desc,id,ASC', [1, 2, 4, 3, 5]],
    ['sort=isActive&sort=id,desc', [5, 3, 4, 2, 1]],
    ['sort[1][id]=desc&sort[0]=isActive', [5, 3, 4, 2, 1]],
    ['sort[department][name]=desc&department[isNull]=false', [5, 3, 2, 1]],
    ['sort[id]=', [1, 2, 3, 4, 5]],
  ])('reads %s', async (query, ids) => {
    expect(await db.ids(userTemplate, query)).toEqual(ids);
  });

  it.each([
    ['age[over]=1', 'unknown_operator'],
    ['filter[age][gte][x]=1', 'unknown_operator'],
    ['age[0][gte]=1', 'unknown_operator'],
    ['age[gte]=x', 'invalid_value'],
    ['age[between][low]=1', 'invalid_value'],
    ['age[gte=1', 'invalid_request'],
    ['age[gte]x=1', 'invalid_request'],
    ['department[nope]=1', 'unknown_field'],
    ['filter[purchases][some][status]=paid', 'unknown_field'],
    ['filter[or][0][nope]=1', 'unknown_field'],
    ['filter[or][age]=1', 'invalid_request'],
    ['filters[0]=age', 'invalid_request'],
    ['filters[0][op]=gt&filters[0][field]=age&filters[0][value]=1', 'invalid_request'],
    ['filters[0][value]=x&filters[0][field]=age', 'invalid_value'],
    ['filters[0][every]=tags', 'invalid_request'],
    [`filter${'[not]'.repeat(11)}[id]=1`, 'limit_exceeded'],
    [`age${'[a]'.repeat(100)}=1`, 'limit_exceeded'],
    ['page[nope]=1', 'invalid_request'],
    ['page[size]=101', 'limit_exceeded'],
    ['fields[user]=name', 'invalid_request'],
    ['sort[id]=-1', 'invalid_request'],
    ['sort=id:down', 'invalid_request'],
    ['sort=-id:asc', 'invalid_request'],
    ['sort=age,id,desc', 'invalid_request'],
  ])('refuses %s, and names the key as it was sent', async (query, code) => {
    expect(await db.errors(userTemplate, query)).toMatchObject([{ code, parameter: query.split('=')[0] }]);
  });

  it('refuses two of the same end', async () => {
    expect(await db.codes(userTemplate, 'age[between][low]=1&age[between][low]=99')).toContain('invalid_value');
  });

  it('treats an undeclared name like any other, and leaves the application its own keys', async () => {
    const query = 'filter[nope]=1&other[a]=1&x[=1&own[a][b]=1&page[own]=1';
    const ignoreParameters = ['own', 'page[own]'];
    const { meta } = await db.page(variant({ ignoreParameters }), query);
    expect(meta.ignored).toEqual(['filter[nope]', 'other[a]', 'x[']);
    expect(await db.codes(variant({ ignoreParameters, strict: true }), query)).toEqual(Array(3).fill('unknown_field'));
  });

  it('takes no name from a declared field', async () => {
    const id = { path: 'id' };
    const template = variant({
      filters: {
        size: id,
        'page.number': id,
        filters: id,
        or: id,
        order: id,
        'id[min]': { ...id, defaultOperator: 'gte' },
      },
      sorts: { isActive: true, desc: id, 'id:desc': id },
      facets: [],
      parameters: { direction: 'order' },
    });
    for (const query of [
      'size[gte]=5',
      'page[number]=5',
      'filters[in][]=5',
      'filter[or][gt]=4',
      'order=5',
      'id[min]=5',
    ])
      expect(await db.ids(template, query)).toEqual([5]);
    expect(await db.ids(template, 'sort=isActive,desc')).toEqual([3, 5, 1, 2, 4]);
    expect(await db.ids(template, 'sort=id:desc')).toEqual([1, 2, 3, 4, 5]);
  });

  it('works with another delimiter and other names', async () => {
    const template = variant({ fieldDelimiter: '__', parameters: { filter: 'where', page: 'p', sort: 'by' } });
    const query = 'where[department__name][not_in][]=Sales&createdBy[name__ne]=x&by[id]=desc&p[number]=2&p[size]=1';
    expect(await db.ids(template, query)).toEqual([3]);
  });

  it('reads a direction from a parameter of its own', async () => {
    const template = variant({ parameters: { sort: 'sortBy', direction: 'order' } });
    expect(await db.ids(template, 'order=DESC&sortBy=id')).toEqual([5, 4, 3, 2, 1]);
    expect(await db.ids(template, { order: 'desc', sortBy: 'id' })).toEqual([5, 4, 3, 2, 1]);
    expect(await db.ids(template, 'sortBy=isActive,id&order=desc,asc')).toEqual([1, 2, 4, 3, 5]);
    expect((await db.page(template, 'order=desc')).meta.ignored).toEqual(['order']);
    for (const query of ['sortBy=id&order=up', 'sortBy=-id&order=asc', 'sortBy=id&order=asc,desc'])
      expect(await db.errors(template, query)).toMatchObject([{ code: 'invalid_request', parameter: 'order' }]);
  });

  it('reads a default sort in the same ways', async () => {
    expect(await db.ids(variant({ defaultSort: 'id:desc' }), '')).toEqual([5, 4, 3, 2, 1]);
  });

  it("lets an application's operator keep a name that is also built in", async () => {
    const own = { types: ['text'], sql: ({ column, values }) => `${column} = ${values[0]}` };
    const template = variant({
      operators: { ne: own, notContains: own },
      filters: { name: ['ne', 'notContains'] },
      facets: [],
    });
    expect(await db.ids(template, 'name.ne=John&name.notContains=John')).toEqual([1]);
  });

  it.each([
    'page[number]=1&page[size]=2',
    'page[offset]=0&page[limit]=2',
    'page[cursor]=&page[size]=2',
    'page[size]=2',
  ])('gives links that continue %s', async (paging) => {
    const pages: number[][] = [];
    for (let link = `id[gt]=1&sort[id]=desc&${paging}`; link && pages.length < 9;) {
      const page = await db.page(userTemplate, link);
      pages.push(idsOf(page));
      link = page.links.next;
    }
    expect(pages).toEqual([
      [5, 4],
      [3, 2],
    ]);
  });
});
