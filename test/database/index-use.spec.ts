import { defineTemplate } from 'nestjs-filterable';
import { Column, Entity, Index, ManyToOne, PrimaryColumn } from 'typeorm';
import { describeOnDatabases } from '../support/databases.js';

@Entity()
class Venue {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
}

@Entity()
@Index('by_start', ['startsAt', 'id'])
@Index('by_rating', ['rating', 'id'])
class Concert {
  @PrimaryColumn() id!: number;
  @Column({ type: Date }) startsAt!: Date;
  @Column('int', { nullable: true }) rating!: number | null;
  @Column() blurb!: string;
  @ManyToOne(() => Venue) venue!: Venue;
}

const ROWS = 6000;

async function seed(db) {
  await db.save(Venue, [{ id: 1, name: 'Hall' }]);
  const concerts = Array.from({ length: ROWS }, (_, id) => ({
    id,
    startsAt: new Date(Date.UTC(2010, 0, (id * 7) % ROWS)),
    rating: id % 10 ? id % 997 : null,
    blurb: 'x'.repeat(200),
    venue: { id: 1 },
  }));
  for (let start = 0; start < ROWS; start += 1000)
    await db.repository(Concert).insert(concerts.slice(start, start + 1000));
  await db.dataSource.query(db.kind === 'mysql' ? 'ANALYZE TABLE concert' : 'ANALYZE');
}

const template = defineTemplate(Concert, {
  filters: { startsAt: true, venue: true },
  sorts: { startsAt: true, rating: true, 'venue.name': true },
  include: ['venue'],
});

describeOnDatabases('plans', { entities: [Venue, Concert], seed }, (db) => {
  /** The plan of each statement of a request, as text. */
  async function plansOf(query): Promise<string[]> {
    await db.record(() => db.page(template, query));
    const plans: string[] = [];
    for (const { sql, parameters } of db.queries.splice(0)) {
      const rows = await db.dataSource.query(`EXPLAIN ${db.kind === 'sqlite' ? 'QUERY PLAN ' : ''}${sql}`, parameters);
      plans.push(rows.map((row) => Object.values(row).join(' ')).join('\n'));
    }
    return plans;
  }

  const rangeOf = (index) =>
    ({
      postgres: new RegExp(`Index .*(using|on) ${index}\\b.*\\n\\s+Index Cond`),
      mysql: new RegExp(`range \\S+ ${index} `),
      sqlite: new RegExp(`SEARCH .* INDEX ${index} \\(.*[<>]`),
    })[db.kind];
  const SORTING = /Sort|filesort|TEMP B-TREE/;

  it.each([
    ['startsAt', 'by_start'],
    ['-startsAt', 'by_start'],
    ['rating', 'by_rating'],
  ])('an index serves a cursor on %s', async (sort, index) => {
    let cursor = '';
    for (let page = 0; page < 8; page += 1)
      cursor = (await db.page(template, `sort=${sort}&size=100&cursor=${cursor}`)).meta.nextCursor;
    const plans = await plansOf(`sort=${sort}&cursor=${cursor}`);
    expect(plans).toEqual([expect.stringMatching(rangeOf(index))]);
    expect(plans[0]).not.toMatch(SORTING);
  });

  it('an index serves a month, and its count', async () => {
    expect(await plansOf('startsAt=2015-03&sort=startsAt')).toEqual([
      expect.stringMatching(rangeOf('by_start')),
      expect.stringMatching(rangeOf('by_start')),
    ]);
  });

  it('a count reads no table that only the sort or an include needs', async () => {
    const [page, count] = await plansOf('venue=1&sort=venue.name&include=venue');
    const joined = /\bf[1-9]\d*\b/;
    expect(page).toMatch(joined);
    expect(count).not.toMatch(joined);
  });
});
