import { defineTemplate, entityScope, findNeighbors, findPage, specificationsOf } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

const int = { type: 'int' } as const;
const Post = new EntitySchema<any>({
  name: 'Post',
  columns: {
    id: { ...int, primary: true },
    tenant: int,
    minute: int,
    stage: int,
    author: int,
    deletedAt: { type: Date, nullable: true, deleteDate: true },
  },
  indices: [{ columns: ['tenant', 'minute', 'id'] }, { columns: ['tenant', 'stage'] }, { columns: ['author'] }],
});
const template = defineTemplate<any, any>(Post, {
  filters: { stage: true, author: true },
  sorts: { minute: true },
  defaultSort: '-minute',
});
const scopes = [entityScope(Post, () => specificationsOf<any>(Post).where('tenant', 'eq', 1))];

/** Tenant 1 has the 12,000 posts whose ids end in 0 to 5. Every second post starts a new minute. */
async function seed(db) {
  const numbers = db.kind === 'mysql' ? 'seq_1_to_20000' : 'generate_series(1, 20000) seq';
  await db.dataSource.query(`INSERT INTO post (id, tenant, minute, stage, author)
    SELECT seq, CASE WHEN seq % 10 < 6 THEN 1 ELSE 2 + seq % 97 END, FLOOR(seq / 2), seq % 2, seq % 2000 FROM ${numbers}`);
  await db.dataSource.query(db.kind === 'mysql' ? 'ANALYZE TABLE post' : 'ANALYZE');
}

describeOnDatabases(
  "a seek in the middle of a large tenant's rows",
  { entities: [Post], seed, only: ['postgres', 'mysql'], module: { scopes, templates: [template] } },
  (db) => {
    /** The most rows that one step of a plan passes over, by the database's own count, among the statements of `work`. */
    async function mostRowsPassed(work: () => Promise<void>): Promise<number> {
      await db.record(work);
      const counts: number[] = [];
      for (const { sql, parameters } of db.queries.filter((query) => /^SELECT .* LIMIT/.test(query.sql))) {
        const plan = await db.dataSource.query(`${db.kind === 'mysql' ? '' : 'EXPLAIN '}ANALYZE ${sql}`, parameters);
        const passed = (step) => step.r_rows ?? /(?:actual .*rows=|Removed by .*: )(\d+)/.exec(step['QUERY PLAN'])?.[1];
        counts.push(...plan.map((step) => Number(passed(step) ?? 0)));
      }
      expect(counts.length).toBeGreaterThan(0);
      return Math.max(...counts);
    }

    it.each([
      ['', { previous: 10_001, next: 9995 }],
      ['sort=minute', { previous: 9995, next: 10_001 }],
      ['stage=0', { previous: 10_002, next: 9994 }],
      ['author=0', { previous: 12_000, next: 8000 }],
    ])('finds the neighbours under "%s" among a few rows', async (query, expected) => {
      const spec = await db.spec(template, query);
      const find = async () => expect(await findNeighbors(db.repository(Post), spec, 10_000)).toEqual(expected);
      expect(await mostRowsPassed(find)).toBeLessThan(50);
    });

    it("finds a cursor's page among a few rows", async () => {
      const spec = await db.spec(template, '');
      const { nextCursor } = (await findPage(db.repository(Post), spec.cursor('', 6000))).meta;
      const find = async () =>
        expect(idsOf(await findPage(db.repository(Post), spec.cursor(nextCursor, 2)))).toEqual([10_000, 9995]);
      expect(await mostRowsPassed(find)).toBeLessThan(50);
    });
  },
);
