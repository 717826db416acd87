import {
  applySpecification,
  defineTemplate,
  entityScope,
  FilterableConfigurationError,
  findAll,
  findGroups,
  findPage,
  specificationsOf,
} from 'nestjs-filterable';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type Relation,
  RelationId,
} from 'typeorm';
import { describeOnDatabases, idsOf } from '../support/databases.js';

@Entity()
class Tenant {
  @PrimaryColumn() id!: number;
  @Column() name!: string;
}

@Entity()
class Task {
  @PrimaryColumn() id!: number;
  @Column() title!: string;
  @DeleteDateColumn() deletedAt!: Date;
  @ManyToOne(() => Tenant) tenant!: Tenant;
  @ManyToOne(() => Project, (project) => project.tasks) project!: Relation<Project>;
}

@Entity()
class Project {
  @PrimaryColumn() id!: number;
  @OneToMany(() => Task, (task) => task.project) tasks!: Task[];
  @ManyToOne(() => Task) lead!: Task;
  @ManyToMany(() => Task) @JoinTable() pinned!: Task[];
  @RelationId((project: Project) => project.tasks) taskIds!: number[];
  @RelationId((project: Project) => project.pinned, 'task', (query) =>
    query.where('task.id > 0').orWhere('task.id < 0'),
  )
  pinnedIds!: number[];
}

const [task, project] = [specificationsOf(Task), specificationsOf(Project)];

const template = defineTemplate(Project, {
  filters: {
    tasks: true,
    'tasks.title': true,
    lead: true,
    'lead.title': true,
    'pinned.title': true,
    size: { aggregate: 'count', path: 'tasks' },
  },
  sorts: { last: { path: 'tasks.title', nulls: 'last' } },
  search: ['tasks.title', 'lead.title'],
  include: ['tasks', 'lead', 'pinned'],
  facets: ['tasks.title'],
  groups: { by: [], measures: { work: { aggregate: 'count', path: 'tasks' } } },
});

async function seed(db) {
  await db.save(Tenant, [
    { id: 1, name: 'acme' },
    { id: 2, name: 'rival' },
  ]);
  await db.save(Project, [{ id: 1 }, { id: 2 }, { id: 3 }]);
  const tasks = [
    [1, 'open', 1, 1],
    [2, 'secret', 2, 1],
    [3, 'secret', 2, 2],
    [4, 'gone', 1, 3],
    [5, 'plan', 1, 3],
  ];
  await db.save(
    Task,
    tasks.map(([id, title, tenant, of]) => ({ id, title, tenant: { id: tenant }, project: { id: of } })),
  );
  await db.save(
    Project,
    [
      [1, 1],
      [2, 3],
      [3, 4],
    ].map(([id, lead]) => ({ id, lead: { id: lead }, pinned: [{ id: lead }] })),
  );
  await db.repository(Task).softDelete(4);
}

const scopes = [
  entityScope(Task, async (request: { tenant: string }) => task.where('tenant.name', 'eq', request.tenant)),
];
const [acme, rival] = [{ tenant: 'acme' }, { tenant: 'rival' }];

describeOnDatabases(
  'scopes and soft deletion',
  { entities: [Tenant, Task, Project], seed, module: { scopes } },
  (db) => {
    it.each<[string, number[], number[]]>([
      ['tasks.title=secret', [], [1, 2]],
      ['tasks.title=gone', [], []],
      ['pinned.title.in=secret,gone', [], [2]],
      ['lead.title.isNotNull', [1], [2]],
      ['lead=3', [], [2]],
      ['tasks.isEmpty', [2], [3]],
      ['size.eq=1', [1, 3], [1, 2]],
      ["filter=every(tasks, tasks.title = 'open')", [1, 2], [3]],
      ['search=secret', [], [1, 2]],
      ['sort=-last', [3, 1, 2], [2, 1, 3]],
    ])('%s tells nothing of hidden rows', async (query, ofAcme, ofRival) => {
      expect([await db.ids(template, query, acme), await db.ids(template, query, rival)]).toEqual([ofAcme, ofRival]);
    });

    it('applies to includes, relation ids, facets and measures', async () => {
      const { data, facets } = await db.page(template, 'include=tasks,lead,pinned&facets=tasks.title', acme);
      expect(data.map(({ tasks, taskIds, lead, pinned }) => [idsOf(tasks), taskIds, lead?.id, idsOf(pinned)])).toEqual([
        [[1], [1], 1, [1]],
        [[], [], undefined, []],
        [[5], [5], undefined, []],
      ]);
      expect(facets['tasks.title']).toEqual([
        { value: 'open', count: 1 },
        { value: 'plan', count: 1 },
      ]);
      expect((await findGroups(db.repository(Project), await db.spec(template, '', acme))).data).toEqual([{ work: 2 }]);
    });

    it('applies to the root and its count, from a repository or a builder', async () => {
      const spec = await db.spec(defineTemplate(Task, {}), 'size=1', acme);
      const builder = () => db.repository(Task).createQueryBuilder('t');
      for (const source of [
        db.repository(Task),
        builder(),
        builder().leftJoin('t.project', 'p').leftJoin('p.pinned', 'x'),
      ]) {
        expect(await findPage(source, spec)).toMatchObject({ data: [{ id: 1 }], meta: { total: 2 } });
      }
      expect(idsOf(await applySpecification(builder(), spec).getMany())).toEqual([1, 5]);
    });

    it("applies to a builder's own joins", async () => {
      const builder = db
        .repository(Project)
        .createQueryBuilder('p')
        .leftJoinAndSelect('p.tasks', 't')
        .leftJoinAndSelect('p.lead', 'l');
      const { data } = await findPage<Project>(builder, await db.spec(template, '', acme));
      expect(data.map(({ tasks, lead, taskIds }) => [idsOf(tasks), lead?.id, taskIds])).toEqual([
        [[1], 1, [1]],
        [[], undefined, []],
        [[5], undefined, [5]],
      ]);
    });

    it('applies to the relation ids that TypeORM loads', async () => {
      expect((await db.page(template, '', acme)).data.map(({ pinnedIds }) => pinnedIds)).toEqual([[1], [], []]);
      const builder = db
        .repository(Task)
        .createQueryBuilder('t')
        .innerJoinAndSelect('t.project', 'p')
        .loadRelationIdAndMap('p.all', 'p.tasks');
      const spec = await db.spec(defineTemplate(Task, {}), '', rival);
      for (const tasks of [
        (await findPage(builder, spec)).data,
        await applySpecification(builder, spec).clone().take(5).getMany(),
      ]) {
        expect(tasks.map(({ project }) => [project.taskIds, project.all])).toEqual([
          [[2], [2]],
          [[3], [3]],
        ]);
      }
    });

    it("applies to a builder's other sources, and before it groups", async () => {
      const beside = db
        .repository(Project)
        .createQueryBuilder('p')
        .addFrom(Task, 't')
        .where('t.project = p.id AND t.id = 3');
      expect(idsOf(await findPage(beside, await db.spec(template, '', acme)))).toEqual([]);
      expect(idsOf(await findPage(beside, await db.spec(template, '', rival)))).toEqual([2]);

      if (db.kind !== 'postgres') return;
      const latest = db
        .repository(Task)
        .createQueryBuilder('t')
        .distinctOn(['t.project'])
        .orderBy('t.project')
        .addOrderBy('t.id', 'DESC');
      expect(idsOf(await findPage(latest, await db.spec(defineTemplate(Task, {}), '', acme)))).toEqual([1, 5]);
    });

    it("follows a builder's withDeleted everywhere", async () => {
      const builder = db.repository(Project).createQueryBuilder('p').withDeleted();
      const { data } = await findPage<Project>(
        builder,
        await db.spec(template, 'tasks.title=gone&size.eq=2&lead.title=gone&include=tasks', acme),
      );
      expect(data.map(({ tasks }) => idsOf(tasks))).toEqual([[4, 5]]);
    });

    it('can be put on a specification from code', async () => {
      const secret = project.where('tasks.title', 'eq', 'secret');
      expect(idsOf(await findAll(db.repository(Project), secret))).toEqual([1, 2]);
      expect(await findAll(db.repository(Project), await (await db.service()).scoped(secret, acme))).toEqual([]);
    });

    it('fails a request that reaches a scope with no value, and no other', async () => {
      await expect(db.ids(template, 'tasks.title=open', {})).rejects.toThrow(FilterableConfigurationError);
      expect(await db.ids(defineTemplate(Tenant, {}), '', {})).toEqual([1, 2]);
    });

    it.each<[string, () => unknown]>([
      ['throws', () => Promise.reject(new Error('no user'))],
      ['returns nothing', () => undefined],
      ['is skipped', () => project.optional('id', 'eq', undefined)],
    ])("fails when a template's scope %s", async (_, scope) => {
      await expect(db.spec(defineTemplate(Project, { scope: scope as never }), '', acme)).rejects.toThrow(
        /no user|specification|skipped/,
      );
    });

    it('keeps concurrent tenants apart', async () => {
      const requests = Array.from({ length: 60 }, (_, index) => (index % 2 ? acme : rival));
      const results = await Promise.all(requests.map((request) => db.page(template, 'include=tasks', request)));
      expect(results.map(({ data }) => data.flatMap(({ tasks }) => idsOf(tasks)))).toEqual(
        requests.map((request) => (request === acme ? [1, 5] : [2, 3])),
      );
    });
  },
);
