import { readFileSync } from 'node:fs';
import { defineTemplate } from 'nestjs-filterable';
import { describeOnDatabases } from '../support/databases.js';
import { CustomField, CustomValue, Ticket } from './custom-field.entities.js';
import { ownTickets, ticketTemplate } from './fields-in-json.js';
import { fieldsOf } from './fields-in-table.js';

it.each(['custom-field.entities', 'fields-in-json', 'fields-in-table'])('%s is what the manual shows', (name) => {
  expect(readFileSync('docs/guides/custom-fields.md', 'utf8')).toContain(
    readFileSync(`test/recipes/${name}.ts`, 'utf8'),
  );
});

const templates = {
  'a JSON column': ticketTemplate,
  'a table of values': defineTemplate<any, any>(Ticket, {
    ...ticketTemplate.options,
    dynamic: ({ tenant }) => fieldsOf(tenant.customFields),
  }),
};

async function seed(db) {
  const fields = [
    { id: 1, tenantId: 1, name: 'Seat count', type: 'integer' },
    { id: 2, tenantId: 1, name: 'Plan "B"', type: 'text' },
    { id: 3, tenantId: 2, name: 'Seat count', type: 'integer' },
  ];
  await db.save(CustomField, fields);
  const tickets: [number, object][] = [
    [1, { 'Seat count': 30, 'Plan "B"': 'gold' }],
    [1, { 'Seat count': 5, 'Plan "B"': 'gold' }],
    [1, { 'Seat count': 20, 'Plan "B"': 'free' }],
    [1, {}],
    [2, { 'Seat count': 99 }],
  ];
  for (const [tenantId, custom] of tickets) {
    const ticket = await db.repository(Ticket).save({ tenantId, status: 'open', custom });
    const filled = fields.filter((field) => field.tenantId === tenantId && field.name in custom);
    await db.save(
      CustomValue,
      filled.map(({ id, name, type }) => ({ ticket, fieldId: id, [type]: custom[name] })),
    );
  }
}

describeOnDatabases(
  'custom fields',
  { entities: [CustomField, Ticket, CustomValue], seed, module: { scopes: [ownTickets] } },
  (db) => {
    const from = async (id) => ({
      tenant: { id, customFields: await db.repository(CustomField).findBy({ tenantId: id }) },
    });

    describe.each(Object.entries(templates))('in %s', (_, template) => {
      it('filter and sort', async () => {
        const request = await from(1);
        expect(await db.ids(template, 'cf.1.gte=20&sort=cf.1', request)).toEqual([3, 1]);
        expect(await db.ids(template, 'cf.1.gte=20&cf.2=gold', request)).toEqual([1]);
        expect(await db.ids(template, 'cf.2.isNull=true', request)).toEqual([4]);
      });

      it('are counted', async () => {
        expect((await db.page(template, 'facets=cf.2', await from(1))).facets['cf.2']).toEqual([
          { value: 'gold', count: 2 },
          { value: 'free', count: 1 },
          { value: null, count: 1 },
        ]);
      });

      it('belong to one tenant', async () => {
        const page = await db.page(template, 'cf.3.gte=20&cf.1=30', await from(2));
        expect(page).toMatchObject({ data: [{ id: 5 }], meta: { ignored: ['cf.1'] } });
      });
    });
  },
);
