import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DataSource } from 'typeorm';
import { ormModule } from '../application.js';
import { type Build, download } from '../builds.js';
import type { Result } from '../hand-written.js';
import { SHARED } from './dataset.js';
import { Article, Author, Note, Topic } from './entities.js';
import type { TenantWorkload } from './workloads.js';

interface Caller {
  readonly site: number;
}

/** Starts a build of the library with a scope on every entity. */
export async function openScoped(library: Build['library'], schema: string): Promise<Build> {
  const { entityScope, specificationsOf } = library;
  const scopes = [
    entityScope(Article, ({ site }: Caller) => specificationsOf(Article).where('siteId', 'eq', site)),
    entityScope(Author, ({ site }: Caller) => specificationsOf(Author).where('siteId', 'eq', site)),
    entityScope(Note, ({ site }: Caller) => specificationsOf(Note).where('siteId', 'eq', site)),
    entityScope(Topic, ({ site }: Caller) => specificationsOf(Topic).where('siteId', 'in', [SHARED, site])),
  ];

  @Module({
    imports: [ormModule(schema, [Article, Author, Note, Topic]), library.FilterableModule.forRoot({ scopes })],
  })
  class TenantsModule {}

  return { library, app: await NestFactory.createApplicationContext(TenantsModule, { logger: ['error'] }) };
}

/** From the query string to the answer, for a caller from one site. */
export function asTenant({ library, app }: Build, workload: TenantWorkload, site: number): () => Promise<Result> {
  const service = app.get(library.FilterableService);
  const articles = app.get(DataSource).getRepository(Article);
  const template = library.defineTemplate(Article, {
    filters: { status: true, authorId: true, 'notes.authorId': true, 'topics.name': { operators: ['hasAll'] } },
    sorts: { createdAt: true, views: true },
    defaultSort: '-createdAt',
    search: workload.searchesNotes ? ['title', 'notes.body'] : ['title', 'author.name'],
  });
  const caller: Caller = { site };
  return async () => {
    const spec = await service.build(template, workload.query, caller);
    if (workload.isExport) {
      return download(await library.exportFile(articles, spec, { format: 'csv', columns: ['id', 'title', 'views'] }));
    }
    const { data, meta } = await library.findPage(articles, spec);
    return { rows: data, total: meta.total };
  };
}
