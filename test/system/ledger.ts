// A multi-tenant application on a partitioned table, for the tests that need servers of their own.
import { Controller, Get } from '@nestjs/common';
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm';
import {
  defineTemplate,
  entityScope,
  Filterable,
  FilterableModule,
  findPage,
  ListSpec,
  specificationsOf,
} from 'nestjs-filterable';
import { Column, Entity, PrimaryColumn, VirtualColumn } from 'typeorm';
import { startApplication } from '../support/application.js';

@Entity()
export class Entry {
  @PrimaryColumn() id!: number;
  @Column() tenant!: number;
  @Column() note!: string;
  @Column('timestamptz') bookedAt!: Date;
  @VirtualColumn({ type: 'int', query: () => 'SELECT inet_server_port()' }) servedBy!: number;
}

/** Entries 1 to 1,000, one a day from 2022 on. Tenant 0 has the even ones, and tenant 1 the odd ones. */
export const LEDGER = `
  CREATE TABLE entry (id int NOT NULL, tenant int NOT NULL, note text NOT NULL, "bookedAt" timestamptz NOT NULL)
    PARTITION BY RANGE ("bookedAt");
  ${[2022, 2023, 2024].map((year) => `CREATE TABLE entry_${year} PARTITION OF entry FOR VALUES FROM ('${year}-01-01Z') TO ('${year + 1}-01-01Z');`).join('')}
  INSERT INTO entry SELECT n, n % 2, 'Über ' || n, timestamptz '2022-01-01Z' + n * interval '24 hours' FROM generate_series(1, 1000) n`;

const entry = specificationsOf(Entry);

export const entryTemplate = defineTemplate(Entry, {
  filters: {
    id: true,
    note: true,
    bookedAt: true,
    tenant: true,
    pause: {
      type: 'float',
      where: ({ value: seconds }) => entry.raw(({ value }) => `(SELECT pg_sleep(${value(seconds)})) IS NOT NULL`),
    },
  },
  sorts: { bookedAt: true },
  facets: ['tenant'],
});

@Controller()
class EntriesController {
  constructor(@InjectRepository(Entry) private readonly entries) {}

  @Get()
  @Filterable(entryTemplate)
  find(@ListSpec() spec) {
    return findPage(this.entries, spec);
  }
}

/** Without a listener, `pg` ends the process if a connection dies in the instant that it is made. */
const extra = { onConnect: (client) => void client.on('error', () => undefined) };

export async function startLedger(database: object, options = {}) {
  const scopes = [entityScope(Entry, async ({ headers }) => entry.where('tenant', 'eq', Number(headers['x-tenant'])))];
  const app = await startApplication('Express', {
    imports: [
      TypeOrmModule.forRoot({ type: 'postgres', entities: [Entry], extra, ...database }),
      TypeOrmModule.forFeature([Entry]),
      FilterableModule.forRoot({ scopes, ...options }),
    ],
    controllers: [EntriesController],
  });
  const origin = await app.getUrl();
  const ask = async (query: string, tenant = 0): Promise<{ status: number; body: any }> => {
    const response = await fetch(`${origin}/?${query}`, { headers: { 'x-tenant': String(tenant) } });
    return { status: response.status, body: await response.json() };
  };
  return { app, ask };
}
