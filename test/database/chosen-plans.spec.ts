import { defineTemplate, explainSpecification, findGroups, findPage } from 'nestjs-filterable';
import { Column, Entity, Index, ManyToOne, OneToMany, PrimaryColumn, type Relation } from 'typeorm';
import { catalogOf } from '../../libs/filterable/src/execution/session/catalog.js';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { itIf } from '../support/skipping.js';

@Entity()
class Town {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
}

@Entity()
class Buyer {
  @PrimaryColumn() id!: number;
  @Index() @Column() code!: number;
  @Column() band!: number;
  @Column() isNew!: boolean;
  @Index() @ManyToOne(() => Town) town!: Town;
  @OneToMany(() => Sale, (sale) => sale.buyer) sales!: Relation<Sale>[];
}

@Entity()
class Sale {
  @PrimaryColumn() id!: number;
  @Index() @Column() amount!: number;
  @Index() @ManyToOne(() => Buyer, (buyer) => buyer.sales) buyer!: Buyer;
}

const ROWS = 6000;
const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

async function seed(db) {
  await db.repository(Town).insert(upTo(10).map((id) => ({ id, name: `town ${id}` })));
  for (let start = 0; start < ROWS; start += 1000) {
    const ids = upTo(1000).map((n) => start + n);
    await db
      .repository(Buyer)
      .insert(ids.map((id) => ({ id, code: id, band: id % 3, isNew: id % 2 === 0, town: { id: 1 + (id % 10) } })));
    await db.repository(Sale).insert(ids.map((id) => ({ id, amount: id, buyer: { id } })));
  }
  await db.dataSource.query(db.kind === 'mysql' ? 'ANALYZE TABLE buyer, sale, town' : 'ANALYZE');
}

const spent = { aggregate: 'sum', path: 'sales.amount' } as const;
const template = defineTemplate(Buyer, {
  filters: { code: true, band: true, isNew: true, 'town.name': true, 'sales.amount': true, spent },
  sorts: { spent },
  include: ['town'],
  facets: ['band', 'isNew', 'town.name', 'code'],
  groups: { by: ['band'], measures: { spent } },
});

const MARKS = { keys: /UNION|\|\| ARRAY/, counts: /\+ \(SELECT COUNT/, count: /COUNT\(/ };

describeOnDatabases('the chosen plan', { entities: [Town, Buyer, Sale], seed }, (db) => {
  beforeAll(() => db.service({ templates: [template] }));

  /** A page, and the statements that it took. */
  async function run(query, find: any = findPage) {
    let page;
    const statements = await db.record(
      async () => (page = await find(db.repository(Buyer), await db.spec(template, query))),
    );
    // A slow statement has the tables' sizes read again.
    return { page, statements: statements.filter((sql) => !sql.includes(' AS place')) };
  }
  const kinds = (statements) =>
    statements.map((sql) => Object.keys(MARKS).find((kind) => MARKS[kind].test(sql)) ?? 'page');

  const tooManyKeys = ['keys', 'page', db.kind === 'postgres' ? 'counts' : 'count'];

  // SQLite tells no sizes, and keeps the plain plan.
  if (db.kind !== 'sqlite') {
    it.each<[string, number[], number | undefined, string[]]>([
      ['code <= 30 or sales.amount = 5000', [1, 2], 31, ['keys']],
      ['code = 7 or sales.amount = 5000&count=none', [7, 5000], undefined, ['page', 'keys']],
      ['code = 7 or sales.amount = 5000&cursor=', [7, 5000], undefined, ['page', 'keys', 'page']],
      ["code = 1 or town.name = 'town 3'&count=none", [1, 2], undefined, ['page']],
      ["code = 1 or town.name = 'town 3'", [1, 2], 601, ['keys']],
      ["code = 1 or town.name = 'town 3'&count=none&page=2", [12, 22], undefined, ['page']],
      ["code = 1 or town.name = 'town 3'&count=none&page=99", [1952, 1962], undefined, ['page', 'keys']],
      ['code > 100 or sales.amount = 1&count=none&page=200', [498, 499], undefined, ['page', 'page']],
      ['code = 0 or sales.amount = 0', [], 0, ['keys']],
      ['code > 1 or sales.amount = 1', [1, 2], ROWS, tooManyKeys],
      ['code <= 3000 or sales.amount > 2000 and sales.amount <= 4000', [1, 2], 4000, tooManyKeys],
      ['code > 1 or sales.amount = 1&count=capped', [1, 2], 1000, ['keys', 'page']],
      // No index has the band.
      ['band = 1 or sales.amount = 2', [1, 2], 2001, db.kind === 'mysql' ? tooManyKeys : ['page', 'count']],
      ['band = 1 or sales.amount = 2&count=none', [1, 2], undefined, ['page']],
    ])('for %s', async (filter, ids, total, expected) => {
      const { page, statements } = await run(`size=2&filter=${filter}`);
      expect([idsOf(page), page.meta.total, kinds(statements)]).toEqual([ids, total, expected]);
    });

    it('ends a walk that finds too little after a few hundred rows', async () => {
      const spec = await db.spec(template, 'filter=code = 7 or sales.amount = 5000&count=none');
      const [walk] = await explainSpecification(db.repository(Buyer), spec, { analyze: true });
      expect(walk!.plan).toMatch(db.kind === 'postgres' ? /on buyer .* rows=336(\.00)? loops=1/ : /range .* 337\.00/);
    });

    if (db.kind === 'postgres') {
      it('reads no rows for a branch that no parent passes', async () => {
        const spec = await db.spec(template, "filter=code = 7 or town.name = 'nowhere'");
        const [{ plan }] = await explainSpecification(db.repository(Buyer), spec, { analyze: true });
        expect(plan).toContain('never executed');
        expect(plan).not.toMatch(/Rows Removed by Filter: \d{3}/);
      });
    }

    it('shares one grouping of the children between the page and the total', async () => {
      const { page, statements } = await run('spent.gte=5991&size=2&page=2');
      expect([idsOf(page), page.meta.total]).toEqual([[5993, 5994], 10]);
      expect(statements).toEqual([expect.stringMatching(/GROUP BY/)]);
      const beyond = await run('spent.gte=5991&size=2&page=9');
      expect([idsOf(beyond.page), beyond.page.meta.total]).toEqual([[], 10]);
    });

    it('keeps the rows with no children where their sum of zero passes', async () => {
      await db.repository(Buyer).insert({ id: ROWS + 1, code: 0, band: 0, isNew: true });
      try {
        const found = async (query) => idsOf((await run(`${query}&size=3`)).page);
        expect(await found('spent=0')).toEqual([ROWS + 1]);
        expect(await found('spent.between=0,2')).toEqual([1, 2, ROWS + 1]);
        expect(await found('spent.between=1,2')).toEqual([1, 2]);
        expect(await found('filter=not spent >= 2')).toEqual([1, ROWS + 1]);
      } finally {
        await db.repository(Buyer).delete(ROWS + 1);
      }
    });
  }

  // The embedded PostgreSQL has only one connection.
  if (db.kind === 'postgres') {
    itIf(db.target.url)('reads the indexes while a migration has a table locked', async () => {
      await db.dataSource.transaction(async (manager) => {
        await manager.query('LOCK TABLE town');
        await catalogOf(db.dataSource).read();
      });
      expect(kinds((await run("size=2&filter=code = 1 or town.name = 'town 3'")).statements)).toEqual(['keys']);
    });
  }

  it('groups the children for a sort of all rows, and never for a few', async () => {
    const [all, few] = [
      await run('sort=-spent&size=2&count=none'),
      await run('code.lt=9&sort=-spent&size=2&count=none'),
    ];
    expect([idsOf(all.page), idsOf(few.page)]).toEqual([
      [6000, 5999],
      [8, 7],
    ]);
    expect([all, few].map(({ statements }) => /GROUP BY/.test(statements[0]!))).toEqual([db.kind !== 'sqlite', false]);
  });

  it('joins the children for a total of groups', async () => {
    const { page, statements } = await run('groupBy=band&code.lte=6', findGroups);
    expect(page.data.map((group) => group.spent)).toEqual([9, 5, 7]);
    expect(statements).toEqual([expect.stringMatching(/LEFT JOIN .sale/)]);
  });

  it('counts facets and the total in one scan, and brings a to-one relation with the page', async () => {
    const { page, statements } = await run('code.lte=600&facets=band,isNew,town.name&include=town');
    expect([page.meta.total, page.facets.band[0], page.facets['town.name'].length, page.data[0].town.name]).toEqual([
      600,
      { value: 0, count: 200 },
      10,
      'town 2',
    ]);
    expect(kinds(statements)).toEqual(['count', 'page']);
    expect(/GROUP BY .* JOIN .town/.test(statements[0])).toBe(db.kind === 'mysql');
  });

  it('counts a facet of very many values on its own, from then on', async () => {
    const [first, second] = [await run('facets=band,code,isNew'), await run('facets=band,code,isNew')];
    expect(second.page).toEqual(first.page);
    expect([first.page.meta.total, first.page.facets.code.length, first.page.facets.band[0].count]).toEqual([
      ROWS,
      100,
      2000,
    ]);
    expect([first.statements.length, second.statements.length]).toEqual([5, 3]);
  });
});
