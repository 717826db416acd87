import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { TemplateOptions } from 'nestjs-filterable';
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

const ARTICLE_OPTIONS = {
  filters: { status: true, authorId: true, 'notes.authorId': true, 'topics.name': { operators: ['hasAll'] } },
  sorts: { createdAt: true, views: true },
  defaultSort: '-createdAt',
  search: ['title', 'author.name'],
} satisfies TemplateOptions<Article>;

/** Starts a build of the library with a scope on every entity. */
export async function openScoped(library: Build['library'], schema: string): Promise<Build> {
  const { entityScope, specificationsOf } = library;
  const scopes = [
    entityScope(Article, ({ site }: Caller) => specificationsOf(Article).where('siteId', 'eq', site)),
    entityScope(Author, ({ site }: Caller) => specificationsOf(Author).where('siteId', 'eq', site)),
    entityScope(Note, ({ site }: Caller) => specificationsOf(Note).where('siteId', 'eq', site)),
    entityScope(Topic, ({ site }: Caller) => specificationsOf(Topic).where('siteId', 'in', [SHARED, site])),
  ];
  // As in an application with routes, start-up then reads the tables' sizes and indexes.
  const templates = [library.defineTemplate(Article, ARTICLE_OPTIONS)];

  @Module({
    imports: [
      ormModule(schema, [Article, Author, Note, Topic]),
      library.FilterableModule.forRoot({ scopes, templates }),
    ],
  })
  class TenantsModule {}

  return { library, app: await NestFactory.createApplicationContext(TenantsModule, { logger: ['error'] }) };
}

/**
 * From the query string to the answer, for a caller from one site. The template is made on the first run, where an
 * older build may refuse it.
 */
export function asTenant({ library, app }: Build, workload: TenantWorkload, site: number): () => Promise<Result> {
  const service = app.get(library.FilterableService);
  const articles = app.get(DataSource).getRepository(Article);
  const options = { ...ARTICLE_OPTIONS, ...workload.options } as TemplateOptions<Article>;
  const define = () => library.defineTemplate(Article, options);
  let template: ReturnType<typeof define> | undefined;
  const caller: Caller = { site };
  return async () => {
    template ??= define();
    const spec = await service.build(template, workload.query, caller);
    if (workload.kind === 'csv') {
      return download(await library.exportFile(articles, spec, { format: 'csv', columns: ['id', 'title', 'views'] }));
    }
    if (workload.kind === 'groups') return { rows: (await library.findGroups(articles, spec)).data };
    if (workload.neighborsOf !== undefined) {
      const neighbors = await library.findNeighbors(articles, spec, workload.neighborsOf);
      return { rows: neighbors ? [neighbors] : [] };
    }
    const { data, meta, facets } = await library.findPage(articles, spec);
    return { rows: data, total: meta.total, facets };
  };
}
