import { defineTemplate, entityScope, findPage, specificationsOf } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';
import { itIf } from '../support/skipping.js';

const id = { type: 'int', primary: true } as const;
const int = { type: 'int' } as const;
const Task = new EntitySchema<any>({
  name: 'Task',
  columns: { id, tenant: int, code: int, stage: int },
  relations: {
    remarks: { type: 'one-to-many', target: 'Remark', inverseSide: 'task' },
    labels: { type: 'many-to-many', target: 'Label', joinTable: { name: 'task_label' } },
  },
  indices: [{ columns: ['tenant', 'id'] }, { columns: ['tenant', 'stage'] }, { columns: ['code'] }],
});
const Remark = new EntitySchema<any>({
  name: 'Remark',
  columns: { id, word: int },
  relations: { task: { type: 'many-to-one', target: 'Task' } },
  indices: [{ columns: ['task'] }, { columns: ['word'] }],
});
const Label = new EntitySchema<any>({ name: 'Label', columns: { id, tenant: int, colour: int } });

const TASKS = 8000;
const LARGE = 1;
const SMALL = 2;
const COMMON = 0;

/** One task in forty is the small tenant's, and the last 1,500 are open. Every second one has the common word, and the rest each their own. */
const tasks = Array.from({ length: TASKS }, (_, index) => {
  const id = index + 1;
  return {
    id,
    tenant: id % 40 === 0 ? SMALL : LARGE,
    code: id,
    stage: id > TASKS - 1500 ? 1 : 0,
    word: id % 2 === 0 ? COMMON : id,
  };
});

/** Label n is on every task whose id is a multiple of n. The large tenant's label has the colour of one of the small one's. */
const labels = [
  { id: 3, tenant: SMALL, colour: 1 },
  { id: 5, tenant: SMALL, colour: 2 },
  { id: 7, tenant: LARGE, colour: 1 },
];

async function seed(db) {
  await db.repository(Label).insert(labels);
  for (let start = 0; start < TASKS; start += 1000) {
    const some = tasks.slice(start, start + 1000);
    await db.repository(Task).insert(some);
    await db.repository(Remark).insert(some.map(({ id, word }) => ({ id, word, task: { id } })));
    const links = some.flatMap((task) =>
      labels.filter(({ id }) => task.id % id === 0).map(({ id }) => ({ taskId: task.id, labelId: id })),
    );
    await db.dataSource.createQueryBuilder().insert().into('task_label').values(links).execute();
  }
  await db.dataSource.query(db.kind === 'mysql' ? 'ANALYZE TABLE task, remark, label, task_label' : 'ANALYZE');
}

const template = defineTemplate<any, any>(Task, {
  filters: { code: true, stage: true, 'remarks.word': true, 'labels.colour': true },
});
const scopes = [Task, Label].map((entity) =>
  entityScope(entity, ({ tenant }: any) => specificationsOf<any>(entity).where('tenant', 'eq', tenant)),
);
const having = (word) => `(code = -1 or remarks.word = ${word})`;

describeOnDatabases(
  'tenants of unequal size',
  { entities: [Task, Remark, Label], seed, only: ['postgres', 'mysql'] },
  (db) => {
    /** The strategy that gave a page, once its rows and its total have been found right. */
    async function strategyFor(tenant, query, passes): Promise<string> {
      const reports: any[] = [];
      const service = await db.service({
        scopes,
        templates: [template],
        onList: (report) => void reports.push(report),
      });
      const page = await findPage(db.repository(Task), await service.build(template, query, { tenant }));
      const right = tasks.filter((task) => task.tenant === tenant && passes(task));
      expect([idsOf(page), page.meta.total]).toEqual([idsOf(right.slice(0, 20)), right.length]);
      await new Promise((resolve) => setTimeout(resolve));
      return reports[0].strategies.find(({ gaveUp }) => !gaveUp).name;
    }

    it("test a small tenant's rows against its own labels alone", async () => {
      expect(await strategyFor(SMALL, 'labels.colour.hasAll=1,2', ({ id }) => id % 15 === 0)).toBe('row-by-row');
      await strategyFor(SMALL, 'filter=not labels.colour = 1', ({ id }) => id % 3 !== 0);
    });

    it('start from a small tenant for a common word, and from a rare word for a large tenant', async () => {
      expect(await strategyFor(SMALL, `filter=${having(COMMON)}`, ({ word }) => word === COMMON)).toBe('row-by-row');
      expect(await strategyFor(LARGE, `filter=${having(7)}`, ({ word }) => word === 7)).toBe('look-up-with-page');
    });

    it('do the same for a filter on children that is not in an OR', async () => {
      expect(await strategyFor(SMALL, `remarks.word=${COMMON}`, ({ word }) => word === COMMON)).toBe('row-by-row');
      expect(await strategyFor(LARGE, 'remarks.word=7', ({ word }) => word === 7)).toBe('plain');
    });

    it.each([
      [COMMON, 7],
      [7, COMMON],
    ])('look up the rarer of the words %i and %i', async (first, second) => {
      const query = `filter=${having(first)} and ${having(second)}`;
      await db.record(() => strategyFor(LARGE, query, () => false));
      const lookUps = db.queries.filter(({ sql }) => /UNION|ARRAY/.test(sql));
      // The OR that is not looked up is written first, and on MariaDB once for each part of the other.
      const words = lookUps.map(({ parameters }) => parameters.filter((value) => value === 7 || value === COMMON));
      expect(words).toEqual([db.kind === 'postgres' ? [COMMON, 7] : [COMMON, COMMON, 7]]);
    });

    itIf(db.kind === 'postgres')('sort the matches that lie at the far end of the order', async () => {
      const statements = await db.record(async () =>
        expect(await strategyFor(LARGE, 'stage=1', ({ stage }) => stage === 1)).toBe('walk-or-sort'),
      );
      expect(statements.at(-1)).toContain('COUNT(*) OVER ()');
    });
  },
);
