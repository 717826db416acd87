// What goes and what stays when a field is hidden. That nothing shows is tested in properties/hidden-values.spec.ts.
import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { applySpecification, defineTemplate, fieldScope, findGroups, findIds, findPage } from 'nestjs-filterable';
import { describeOnDatabases, faultsOf } from '../support/databases.js';
import { Content, Deed, Guild, Person, Sale, Survey, town, Vote } from '../support/town.js';

const never = () => false;
const forbidden = [{ code: 'forbidden' }];

describeOnDatabases('what a hidden field takes with it', town, (db) => {
  async function specOf(scope, entity, options, query = '') {
    const service = await db.service({ scopes: [scope] });
    return service.build(defineTemplate<any, any>(entity, options), query);
  }

  async function pageOf(scope, entity, options, query = '') {
    const page = await findPage(db.repository(entity), await specOf(scope, entity, options, query));
    return JSON.parse(JSON.stringify(page));
  }

  afterEach(() => jest.restoreAllMocks());

  it('hides the owning side of a one-to-one, and its key, with the other side', async () => {
    const scope = fieldScope<any, string>(Person, { survey: never });
    const options = { include: ['person'] };
    expect((await pageOf(scope, Survey, options)).data[0]).toEqual({ id: 1, answer: 'glad' });
    expect(await faultsOf(pageOf(scope, Survey, options, 'include=person'))).toMatchObject(forbidden);
  });

  it('hides a second relation on the same foreign key', async () => {
    const scope = fieldScope<any, string>(Guild, { leader: never });
    const options = { filters: { contact: true }, facets: ['contact'] };
    expect(await faultsOf(pageOf(scope, Guild, options, 'facets=contact'))).toMatchObject(forbidden);
  });

  it('hides the keys that refer to a hidden column, and lets their relation be followed', async () => {
    const scope = fieldScope<any, string>(Person, { email: never });
    const options = { filters: { buyer: true, 'buyer.name': true }, include: ['buyer'] };
    const { data } = await pageOf(scope, Sale, options, 'buyer.name=Ann&include=buyer');
    expect(data).toMatchObject([{ id: 1, total: 5, buyer: { name: 'Ann', guildIds: [1] } }]);
    expect(JSON.stringify(data)).not.toContain('@town');
    expect(await faultsOf(pageOf(scope, Sale, options, 'buyer=ann@town'))).toMatchObject(forbidden);
  });

  it('leaves a relation that shares only a part of a composite key', async () => {
    const scope = fieldScope<any, string>(Deed, { bought: never });
    const { data } = await pageOf(scope, Deed, { load: ['bought', 'sold'] });
    expect(data[0]).toEqual({ id: 1, soldLot: 2, sold: { district: 1, lot: 2 } });
  });

  it('refuses to list an entity whose primary key holds the field, warns of that, and still counts it', async () => {
    const warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => undefined);
    const scope = fieldScope<any, string>(Vote, { voter: never });
    expect(await faultsOf(pageOf(scope, Vote, {}))).toMatchObject([{ code: 'forbidden', field: 'voterId' }]);
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('the primary key of Vote tells Vote.voter'));
    expect(await faultsOf(findIds(db.repository(Vote), await specOf(scope, Vote, {})))).toMatchObject(forbidden);

    const options = { filters: { poll: true }, groups: { by: ['poll'], measures: { n: { aggregate: 'count' } } } };
    const groups = await findGroups(db.repository(Vote), await specOf(scope, Vote, options, 'groupBy=poll&measures=n'));
    expect(groups.data).toEqual([{ poll: 1, n: 2 }]);
  });

  it('leaves out a hidden discriminator, which is still read to choose the class', async () => {
    const spec = await specOf(fieldScope<any, string>(Content, { kind: never }), Content, {});
    const contents = db.repository(Content);
    const lists: any[][] = [
      (await findPage<any>(contents, spec)).data,
      (await findPage<any>(contents.createQueryBuilder('c').leftJoinAndSelect('c.author', 'a'), spec)).data,
      await applySpecification<any>(contents.createQueryBuilder('c'), spec).getMany(),
    ];
    expect(lists.map(([first]) => first.kind)).toEqual([undefined, undefined, undefined]);
    expect(lists[0]![0].constructor.name).toBe('Memo');
  });

  it("fails with another entity's scope only where that scope could hide something", async () => {
    const needsUser = () => Promise.reject(new Error('no user'));
    expect((await pageOf(fieldScope<any, string>(Person, { credit: needsUser }), Sale, {})).data).toHaveLength(3);
    await expect(pageOf(fieldScope<any, string>(Person, { email: needsUser }), Sale, {})).rejects.toThrow('no user');
  });
});
