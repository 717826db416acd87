// What a template's `dynamic` costs. Requests are read, bound and written as SQL, and no statement is run.
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  applySpecification,
  defineTemplate,
  type DynamicFields,
  FilterableModule,
  FilterableService,
} from 'nestjs-filterable';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { ormModule } from './application.js';
import { schemaFor } from './database.js';
import { interleave, type Timing } from './timing.js';

export const FIELDS = 50;
export const TENANTS = 10_000;
/** How many times the heap is read on the way through the tenants. */
const READINGS = 5;

@Entity('ticket')
class Ticket {
  @PrimaryColumn() id!: number;
  @Column() status!: string;
  @Column('json') custom!: Record<string, unknown>;
}

/** Each field is a filter, a sort and a facet. No two tenants share a name or a key. */
function fieldsOf(tenant: number): DynamicFields<Ticket> {
  const fields = Array.from({ length: FIELDS }, (_, index) => {
    const field = {
      path: 'custom',
      jsonKey: `Field ${index} of ${tenant}`,
      type: index % 2 ? 'text' : 'integer',
    } as const;
    return [`cf.t${tenant}.f${index}`, field] as const;
  });
  const byName = Object.fromEntries(fields);
  return { filters: byName, sorts: byName, facets: Object.keys(byName) };
}

const queryOf = (tenant: number): string =>
  `status=open&cf.t${tenant}.f0.gte=20&cf.t${tenant}.f1=gold&sort=-cf.t${tenant}.f2`;

const allFieldsQuery = Array.from({ length: FIELDS }, (_, index) => `cf.t0.f${index}=1`).join('&');

const plain = defineTemplate(Ticket, { filters: { status: true }, strict: true });
const dynamic = defineTemplate(Ticket, { ...plain.options, dynamic: (fields: DynamicFields<Ticket>) => fields });

type Compile = (
  template: typeof plain | typeof dynamic,
  query: string,
  fields?: DynamicFields<Ticket>,
) => Promise<unknown>;

async function withApplication<T>(users: number, use: (compile: Compile) => Promise<T>): Promise<T> {
  @Module({
    imports: [ormModule(schemaFor(users), [Ticket]), FilterableModule.forRoot({ templates: [plain, dynamic] })],
  })
  class DynamicModule {}

  const app = await NestFactory.createApplicationContext(DynamicModule, { logger: ['error', 'warn'] });
  const service = app.get(FilterableService);
  const tickets = app.get(DataSource).getRepository(Ticket);
  try {
    return await use(async (template, query, fields) => {
      const spec = await service.build<Ticket>(template, query, fields);
      return applySpecification(tickets.createQueryBuilder('t'), spec).getQueryAndParameters();
    });
  } finally {
    await app.close();
  }
}

export type DynamicTimings = Record<'without' | 'unused' | 'usingThree' | 'usingAll' | 'unresolved', Timing>;

export function timeDynamicFields(users: number, seconds: number): Promise<DynamicTimings> {
  const fields = fieldsOf(0);
  return withApplication(users, (compile) =>
    interleave(
      {
        without: () => compile(plain, 'status=open'),
        unused: () => compile(dynamic, 'status=open', fields),
        usingThree: () => compile(dynamic, queryOf(0), fields),
        usingAll: () => compile(dynamic, allFieldsQuery, fields),
        unresolved: () => compile(dynamic, queryOf(0), { ...fields }),
      },
      seconds,
    ),
  );
}

/** One request from each tenant, whose fields the application then lets go. Gives the live heap on the way. */
export function heapByTenants(users: number): Promise<[tenants: number, megabytes: number][]> {
  return withApplication(users, async (compile) => {
    const readings: [number, number][] = [];
    for (let tenant = 1; tenant <= TENANTS; tenant += 1) {
      await compile(dynamic, queryOf(tenant), fieldsOf(tenant));
      if (tenant % (TENANTS / READINGS) !== 0) continue;
      gc!();
      readings.push([tenant, process.memoryUsage().heapUsed / 2 ** 20]);
    }
    return readings;
  });
}
