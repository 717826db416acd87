import { readFileSync } from 'node:fs';
import { defineTemplate, entityScope, fieldScope } from 'nestjs-filterable';
import { describeOnDatabases, faultsOf, idsOf } from '../support/databases.js';
import { desk, Ticket, ticket } from '../support/desk.js';
import { runSavedView } from './run-saved-view.js';

const scopes = [
  entityScope(Ticket, ({ user }: any) =>
    user.isAdmin ? ticket.everything() : ticket.where('assigneeId', 'eq', user.id),
  ),
  fieldScope(Ticket, { cost: ({ user }: any) => user.isAdmin }),
];
const template = defineTemplate(Ticket, {
  filters: { status: { default: 'done' }, title: true, cost: true },
  sorts: { title: true },
});
const admin = { user: { id: 1, isAdmin: true } };
const demoted = { user: { id: 1, isAdmin: false } };

it('the manual shows the scheduled job as it is tested', () => {
  expect(readFileSync('docs/guides/saved-views.md', 'utf8')).toContain(
    readFileSync('test/recipes/run-saved-view.ts', 'utf8'),
  );
});

describeOnDatabases('a saved view in a scheduled job', { ...desk, module: { scopes } }, (db) => {
  const save = async (query: string) =>
    JSON.parse(JSON.stringify(await (await db.service()).normalize(template, query, admin)));
  const run = async (saved, owner, current: any = template) =>
    runSavedView<Ticket>(await db.service(), db.repository(Ticket), current, saved, owner);

  it('runs under the scopes that its owner has now', async () => {
    const saved = await save('status=&sort=-title');
    expect(idsOf(await run(saved, admin))).toEqual([3, 1, 2]);
    const rows = await run(saved, demoted);
    expect(rows.map(({ id, cost }) => [id, cost])).toEqual([[1, undefined]]);
  });

  it('is refused once its field is hidden or gone', async () => {
    const saved = await save('cost.gte=10');
    expect(await faultsOf(run(saved, demoted))).toMatchObject([{ code: 'forbidden', field: 'cost' }]);
    const withoutCost = defineTemplate(Ticket, { filters: { title: true } });
    expect(await faultsOf(run(saved, admin, withoutCost))).toMatchObject([{ code: 'unknown_field', field: 'cost' }]);
  });
});
