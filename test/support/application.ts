import type { INestApplication, ModuleMetadata } from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { ExpressAdapter } from '@nestjs/platform-express';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { TestDatabase } from './databases.js';
import { shop } from './shop.js';

export const platforms = ['Express', 'Fastify'] as const;

/** A module with the shop's rows in a new in-memory database. */
export function shopModule(name?: string) {
  const open = async () => {
    const db = await new TestDatabase({ name: 'SQLite', kind: 'sqlite' }).open(shop.entities);
    await shop.seed(db);
    return db.dataSource as DataSource;
  };
  return TypeOrmModule.forRootAsync({
    name,
    useFactory: () => ({ type: 'better-sqlite3', database: '', name }) as any,
    dataSourceFactory: open,
  });
}

/** Starts an application on a free loopback port. */
export async function startApplication(
  platform,
  metadata: ModuleMetadata,
  configure?: (app: any) => unknown,
): Promise<INestApplication> {
  const module = await Test.createTestingModule(metadata).compile();
  const app = module.createNestApplication(platform === 'Fastify' ? new FastifyAdapter() : new ExpressAdapter(), {
    logger: false,
    forceCloseConnections: true,
  });
  await configure?.(app);
  await app.listen(0, '127.0.0.1');
  return app;
}
