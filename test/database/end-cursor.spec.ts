import { defineTemplate, findPage, toEnvelope } from 'nestjs-filterable';
import { nestjsPaginate } from 'nestjs-filterable/protocols';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

const Entry = new EntitySchema<any>({
  name: 'Entry',
  columns: { id: { type: 'int', primary: true }, rank: { type: 'int', nullable: true } },
});
const options = {
  filters: { rank: true },
  sorts: { rank: { nulls: 'last' }, doubled: { expression: ({ column }) => `2 * ${column('rank')}`, type: 'integer' } },
  facets: ['rank'],
  defaultSort: 'rank',
  paging: { mode: 'cursor', endCursor: true, defaultSize: 2 },
};
const template = defineTemplate<any, any>(Entry, options);

describeOnDatabases('meta.endCursor', { entities: [Entry] }, (db) => {
  const add = (...rows: [id: number, rank: number | null][]) =>
    db.repository(Entry).insert(rows.map(([id, rank]) => ({ id, rank })));
  const at = (cursor: string, more = '') => db.page(template, `cursor=${cursor}&${more}`);
  beforeEach(async () => {
    await db.repository(Entry).clear();
    await add([1, 10], [2, 20], [3, 30]);
  });

  it('is the next cursor while rows follow, and stays on the last page', async () => {
    const first = await db.page(template, '');
    expect(first.meta.endCursor).toBe(first.meta.nextCursor);
    const last = await at(first.meta.endCursor);
    expect([idsOf(last), last.meta.hasNext, last.meta.nextCursor]).toEqual([[3], false, undefined]);
    await add([4, 30], [5, 29]);
    expect(idsOf(await at(last.meta.endCursor))).toEqual([4]);
  });

  it.each(['', 'sort=doubled'])('is the cursor that was sent on an empty page, under "%s"', async (sort) => {
    const { endCursor } = (await at('', `size=5&${sort}`)).meta;
    expect(await at(endCursor, sort)).toMatchObject({ data: [], meta: { endCursor, hasNext: false } });
    await db.repository(Entry).delete(3);
    await add([4, 40]);
    expect(idsOf(await at(endCursor, sort))).toEqual([4]);
  });

  it('is blank on an empty first page, which polls from the start', async () => {
    const { data, meta } = await db.page(template, 'rank.gt=50');
    expect([data, meta.endCursor]).toEqual([[], '']);
    await add([4, 60]);
    expect(idsOf(await at(meta.endCursor, 'rank.gt=50'))).toEqual([4]);
  });

  it('stays where it was under size=0', async () => {
    const { endCursor } = (await at('')).meta;
    expect(await at(endCursor, 'size=0&facets=rank')).toMatchObject({ data: [], meta: { endCursor, total: 3 } });
  });

  it('leads on from a row whose sort value is null', async () => {
    await add([4, null]);
    const { endCursor } = (await at('', 'size=5')).meta;
    await add([5, null], [6, 99]);
    expect(idsOf(await at(endCursor))).toEqual([5]);
  });

  it('leads forward from a page that was reached backward', async () => {
    const { previousCursor } = (await at((await at('')).meta.endCursor)).meta;
    const back = await at(previousCursor, 'size=1');
    expect([idsOf(back), idsOf(await at(back.meta.endCursor))]).toEqual([[2], [3]]);
    await db.repository(Entry).delete([1, 2]);
    expect(await at(previousCursor)).toMatchObject({ data: [], meta: { endCursor: previousCursor } });
  });

  it('belongs to its filter, as any cursor does', async () => {
    const { endCursor } = (await at('', 'rank.gt=25')).meta;
    expect(await db.codes(template, `cursor=${endCursor}`)).toEqual(['invalid_cursor']);
  });

  it('is absent from numbered pages, and without the option', async () => {
    expect((await db.page(template, 'page=1')).meta).not.toHaveProperty('endCursor');
    expect((await db.page(defineTemplate(Entry, {}), 'cursor=')).meta).not.toHaveProperty('endCursor');
  });

  it("can be the module's option, is described, and must be a boolean", async () => {
    const service = await db.service({ paging: { endCursor: true } });
    const plain = defineTemplate(Entry, { paging: { maxSize: 50 } });
    expect((await findPage(db.repository(Entry), await service.build(plain, 'cursor='))).meta.endCursor).toMatch(
      /^1\./,
    );
    expect((await service.describe(plain)).paging.endCursor).toBe(true);
    await expect(db.service({ paging: { endCursor: 'yes' as never } })).rejects.toThrow('paging.endCursor');
  });

  it("reaches a protocol's body only where the protocol writes it", async () => {
    const bodyUnder = async (protocol): Promise<any> => {
      const spec = await db.spec(defineTemplate<any, any>(Entry, { ...options, protocol }), {});
      return toEnvelope(await findPage(db.repository(Entry), spec), spec);
    };
    const { since } = await bodyUnder({ write: ({ data, meta }) => ({ items: data, since: meta.endCursor }) });
    expect(idsOf(await at(since))).toEqual([3]);
    expect((await bodyUnder(nestjsPaginate())).meta).not.toHaveProperty('endCursor');
  });
});
