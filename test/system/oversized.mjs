// Run by oversized.spec.ts in a process with a small heap. It prints the error codes of each request.
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { defineTemplate, FilterableModule, FilterableService } from 'nestjs-filterable';
import { EntitySchema } from 'typeorm';

const Thing = new EntitySchema({
  name: 'Thing',
  columns: { id: { type: 'int', primary: true }, name: { type: 'text' } },
});
const template = defineTemplate(Thing, {
  filters: { id: true, name: true },
  sorts: { id: true },
  search: ['name'],
  strict: true,
});
const app = await NestFactory.createApplicationContext(
  {
    module: class {},
    imports: [
      TypeOrmModule.forRoot({ type: 'better-sqlite3', database: ':memory:', entities: [Thing] }),
      FilterableModule.forRoot(),
    ],
  },
  { logger: false },
);

/** Ten megabytes: a hundred times what Express accepts as a body. */
const fill = (text) => text.repeat(10_000_000 / text.length);
const CONDITION = '{"field":"id","value":1}';

const requests = {
  'conditions in a query string': () => fill('id.gt=1&'),
  'repeats of a key': () => fill('id=1&'),
  'values in a list': () => `id.in=${fill('1,')}`,
  'characters in a value': () => `name.like=${fill('*a')}`,
  'characters in a quoted item': () => `name.in="${fill('""a')}"`,
  'digits in a number': () => `id=${fill('9')}`,
  'digits in a page': () => `page=${fill('9')}`,
  'search terms': () => `search=${fill('a+')}`,
  'brackets in an expression': () => `filter=${fill('(')}`,
  expressions: () => fill(`filter=${'id=1+or+'.repeat(1000)}id=1&`),
  'conditions in a body': () => JSON.parse(`{"filters":[${fill(`${CONDITION},`)}${CONDITION}]}`),
  'values in a body': () => JSON.parse(`{"filters":[{"field":"id","operator":"in","value":[${fill('1,')}1]}]}`),
  'nesting in a body': () => JSON.parse(`{"filters":[${'{"not":'.repeat(1e6)}${CONDITION}${'}'.repeat(1e6)}]}`),
  'sort keys': () => `sort=${fill('id,')}`,
  'sort keys in a body': () => JSON.parse(`{"sorts":[${fill('{"field":"id"},')}{"field":"id"}]}`),
  'unknown keys': () => fill('x&'),
};

const codes = {};
for (const [name, request] of Object.entries(requests)) {
  const refusal = await app
    .get(FilterableService)
    .build(template, request())
    .catch((error) => error);
  codes[name] = refusal.errors ? [...new Set(refusal.errors.map(({ code }) => code))].join() : String(refusal);
}
console.log(JSON.stringify(codes));
await app.close();
