import { jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { applySpecification, defineTemplate, findIds, findPage, specificationsOf } from 'nestjs-filterable';
import { describeOnDatabases } from '../support/databases.js';
import { shop, User } from '../support/shop.js';

describeOnDatabases("the warning of a builder's dropped order", shop, (db) => {
  const orderedBy = (sql, direction?) => db.repository(User).createQueryBuilder('u').orderBy(sql, direction);
  const template = defineTemplate(User, { sorts: { age: true } });
  let warn;
  beforeEach(() => {
    warn = jest.spyOn(Logger.prototype, 'warn').mockImplementation(() => undefined);
  });
  afterEach(() => jest.restoreAllMocks());

  it('is logged once, and names the order and the remedy', async () => {
    for (const query of ['', 'size=2']) await findPage(orderedBy('u.name', 'DESC'), await db.spec(template, query));
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/orderBy \(u\.name DESC\).*User.*defaultSort/)]]);
  });

  it('comes from findIds and applySpecification too', async () => {
    const spec = await db.spec(template, '');
    await findIds(orderedBy('u.role'), spec);
    applySpecification(orderedBy('u.joinedAt'), spec);
    expect(warn).toHaveBeenCalledTimes(2);
  });

  it('is not logged where something names an order, or no order is lost', async () => {
    await findPage(orderedBy('u.leftAt'), await db.spec(template, 'sort=age'));
    await findPage(orderedBy('u.leftAt'), await db.spec(defineTemplate(User, { defaultSort: 'name' }), ''));
    await findPage(orderedBy('u.id'), await db.spec(template, ''));
    applySpecification(orderedBy('u.leftAt'), await db.spec(template, ''), { order: false });
    expect(warn).not.toHaveBeenCalled();
  });

  it('is a warning of the process for a specification that never met the module', async () => {
    const emit = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    await findPage(orderedBy('u.isActive'), specificationsOf(User).list());
    expect(emit).toHaveBeenCalledWith(expect.stringContaining('u.isActive ASC'), 'FilterableWarning');
  });
});
