import { defineTemplate } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases';
import { itIf } from '../support/skipping.js';

const entityFor = (kind) =>
  new EntitySchema<any>({
    name: 'Part',
    columns: {
      id: { type: 'int', primary: true },
      stage: { type: kind === 'sqlite' ? 'simple-enum' : 'enum', enum: ['open', 'done', 'Archived'] },
      stock: { type: 'int', unsigned: true },
      ...(kind === 'mysql' && {
        wide: { type: 'float', precision: 53 },
        narrow: { type: 'float', precision: 24 },
        scaled: { type: 'float', precision: 30, scale: 2 },
      }),
    },
  });

const floats = (value) => ({ wide: value, narrow: value, scaled: value });
const seed = (db) =>
  db.save('Part', [
    { id: 1, stage: 'open', stock: 9, ...floats(19.99) },
    { id: 2, stage: 'done', stock: 10, ...floats(1) },
    { id: 3, stage: 'Archived', stock: db.kind === 'mysql' ? 3_000_000_000 : -1, ...floats(2) },
  ]);

describeOnDatabases('what a server makes of a declaration', { entities: (kind) => [entityFor(kind)], seed }, (db) => {
  const parts = (options) => defineTemplate<any, any>('Part', options);
  const onMysql = itIf(db.kind === 'mysql');
  const elsewhere = itIf(db.kind !== 'mysql');

  onMysql.each(['wide', 'narrow', 'scaled'])('finds 19.99 in the %s float', async (name) => {
    expect(await db.ids(parts({ filters: { [name]: true } }), `${name}=19.99`)).toEqual([1]);
  });

  onMysql('takes the whole range of an unsigned integer', async () => {
    expect(await db.ids(parts({ filters: { stock: true } }), 'stock=3000000000')).toEqual([3]);
  });

  elsewhere('keeps the signed range where `unsigned` has no effect', async () => {
    const template = parts({ filters: { stock: true } });
    expect(await db.ids(template, 'stock=-1')).toEqual([3]);
    expect(await db.errors(template, 'stock.lt=3000000000')).toMatchObject([{ field: 'stock' }]);
  });

  it.each([
    [{ path: 'stage' }, [1, 2, 3]],
    [{ path: 'stage', type: 'text' }, [3, 2, 1]],
    [{ path: 'stage', type: 'text', ignoreCase: true }, [3, 2, 1]],
  ])('sorts an enum as %j', async (order, ids) => {
    const template = parts({ sorts: { order } });
    expect(await db.ids(template, 'sort=order')).toEqual(ids);
    expect(idsOf(await db.walkCursors(template, 'sort=-order&size=1'))).toEqual(ids.toReversed());
  });

  it('sorts a number by its spelling', async () => {
    const template = parts({ filters: { id: true }, sorts: { stock: { type: 'text' } } });
    expect(await db.ids(template, 'id.lt=3&sort=stock')).toEqual([2, 1]);
  });
});
