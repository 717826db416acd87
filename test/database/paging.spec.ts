import { defineTemplate, findPage, mapPage, specificationsOf } from 'nestjs-filterable';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { shop, User, userTemplate } from '../support/shop.js';

@Entity()
class Score {
  @PrimaryColumn() id!: number;
  @Column() points!: number;
  @Column('int', { nullable: true }) bonus!: number | null;
}

const scores = Array.from({ length: 2500 }, (_, index) => ({
  id: index + 1,
  points: index < 50 ? 0 : index % 7,
  bonus: index % 3 ? index % 11 : null,
}));
const scoreTemplate = defineTemplate(Score, {
  filters: { id: true, points: true },
  sorts: { points: true, bonus: { nulls: 'last' } },
});

describeOnDatabases('sorting', shop, (db) => {
  it.each<[string, number[]]>([
    ['ageFirst', [3, 2, 4, 1, 5]],
    ['ageLast', [2, 4, 1, 5, 3]],
    ['-ageFirst', [3, 5, 1, 4, 2]],
    ['-ageLast', [5, 1, 4, 2, 3]],
    ['isActive,-joinedAt', [5, 3, 4, 2, 1]],
    [' +role , ,-id,-role', [5, 4, 2, 3, 1]],
    ['creatorAge', [4, 2, 3, 1, 5]],
    ['biggest', [4, 1, 2, 3, 5]],
    ['-biggest', [1, 2, 4, 5, 3]],
    ['-spent', [1, 2, 4, 5, 3]],
    ['average', [3, 5, 4, 1, 2]],
  ])('by %s, with pages and cursors alike', async (sort, ids) => {
    expect(await db.ids(userTemplate, `sort=${sort}&include=purchases`)).toEqual(ids);
    expect(idsOf(await db.walkCursors(userTemplate, `sort=${sort}&size=1`))).toEqual(ids);
  });

  it('leaves nulls where the database puts them', async () => {
    expect(await db.ids(userTemplate, 'sort=age')).toEqual(db.kind === 'postgres' ? [2, 4, 1, 5, 3] : [3, 2, 4, 1, 5]);
  });

  it('gives distinct parents when sorting by their children', async () => {
    const page = await db.page(userTemplate, 'sort=-purchases.total&purchases.isNotEmpty&size=3');
    expect([idsOf(page), page.meta.total]).toEqual([[1, 2, 4], 3]);
  });

  it('uses the default sort, which may be one that clients cannot choose', async () => {
    const template = defineTemplate(User, { sorts: { id: true }, defaultSort: '-joinedAt' });
    expect(await db.ids(template, 'sort=joinedAt')).toEqual([5, 4, 3, 2, 1]);
    expect(await db.ids(template, 'sort=id')).toEqual([1, 2, 3, 4, 5]);
  });

  it('counts without the joins of the sort, and not at all when the page shows the total', async () => {
    const [page, count] = await db.record(() => db.page(userTemplate, 'sort=department.name&size=2'));
    expect(page).toContain('JOIN');
    expect(count).toMatch(/^SELECT COUNT(?!.*JOIN)/);
    expect(await db.record(() => db.page(userTemplate, 'size=3&page=2'))).toHaveLength(1);
  });

  it('maps a page to DTOs and keeps the rest', async () => {
    const page = await db.page(userTemplate, 'size=2&facets=role&nope=1');
    expect(mapPage(page, ({ name }: User) => name)).toEqual({ ...page, data: ['John', 'Ángela'] });
  });
});

describeOnDatabases('paging', { entities: [Score], seed: (db) => db.repository(Score).insert(scores) }, (db) => {
  it('describes a page, with links that keep the query', async () => {
    const { meta, links } = await db.page(scoreTemplate, 'id.lte=11&limit=4&page=2&x=%26');
    expect(meta).toEqual({
      page: 2,
      size: 4,
      total: 11,
      totalPages: 3,
      hasNext: true,
      hasPrevious: true,
      ignored: ['x'],
    });
    const at = (page) => `?id.lte=11&x=%26&limit=4&page=${page}`;
    expect(links).toEqual({ self: at(2), first: at(1), previous: at(1), next: at(3), last: at(3) });
  });

  it('gives an empty page past the end, with the true total', async () => {
    expect(await db.page(scoreTemplate, 'id.lte=11&page=3&size=10')).toMatchObject({
      data: [],
      meta: { total: 11, hasNext: false },
    });
  });

  it('pages by offset', async () => {
    const page = await db.page(scoreTemplate, 'offset=3&size=5');
    expect(idsOf(page)).toEqual([4, 5, 6, 7, 8]);
    expect(page.links).toMatchObject({ previous: '?size=5&offset=0', next: '?size=5&offset=8' });
  });

  it('can count pages from 0', async () => {
    const template = defineTemplate(Score, { firstPage: 0 });
    expect(await db.page(template, 'size=2&page=1')).toMatchObject({
      data: [{ id: 3 }, { id: 4 }],
      links: { first: '?size=2&page=0' },
    });
  });

  it('gives each of 50 tied rows once', async () => {
    const ids: number[] = [];
    for (const page of [1, 2, 3, 4, 5])
      ids.push(...(await db.ids(scoreTemplate, `id.lte=50&sort=-points&size=10&page=${page}`)));
    expect(ids).toEqual(idsOf(scores.slice(0, 50)).reverse());
  });

  it('gives the right rows at a deep offset', async () => {
    const expected = scores
      .filter(({ points }) => points > 0)
      .sort((a, b) => (a.bonus ?? 99) - (b.bonus ?? 99) || b.points - a.points || b.id - a.id);
    expect((await db.page(scoreTemplate, 'points.gt=0&sort=bonus,-points&offset=1390')).data).toEqual(
      expected.slice(1390, 1410),
    );
  });

  it('leaves out the total on request', async () => {
    const { meta, links } = await db.page(scoreTemplate, 'count=none');
    expect(meta).toEqual({ page: 1, size: 20, hasNext: true, hasPrevious: false });
    expect(links.last).toBeUndefined();
  });

  describe('count=estimated', () => {
    const score = specificationsOf(Score);
    const estimate = async (where) => {
      const { meta } = await findPage(db.repository(Score), score.list(where).count('estimated'));
      return [meta.total, meta.estimated];
    };

    it('is exact where counting is cheap, or where the planner has no figure', async () => {
      if (db.kind === 'postgres') await db.dataSource.query('ANALYZE score');
      expect(await estimate(score.everything())).toEqual([2500, undefined]);
    });

    if (db.kind !== 'postgres') return;

    it("gives the planner's figure for a large result, but not for a small one that it overestimates", async () => {
      await db.dataSource.query('INSERT INTO score SELECT n, 1, 1 FROM generate_series(2501, 25000) n; ANALYZE score');
      expect(await estimate(score.everything())).toEqual([25_000, true]);
      expect(await estimate(score.where('points', 'eq', 2))).toEqual([350, undefined]);
      const overestimated = score.raw(({ column }) => `sign(${column('id')} % 500) <> 1`);
      expect(await estimate(overestimated)).toEqual([50, undefined]);
    });
  });
});
