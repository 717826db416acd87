import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type INestApplicationContext, Module, type StreamableFile } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type * as filterable from 'nestjs-filterable';
import { DataSource } from 'typeorm';
import { userOptions, userOrmModule } from './application.js';
import { User } from './entities.js';
import type { Result } from './hand-written.js';
import type { Workload } from './workloads.js';

/** One build of the library, in a running application. */
export interface Build {
  readonly library: typeof filterable;
  readonly app: INestApplicationContext;
}

/** The build in another checkout, which must resolve Nest and TypeORM to the same copies as this one. */
export async function importBuild(root: string): Promise<Build['library']> {
  const manifest = JSON.parse(readFileSync(resolve(root, 'package.json'), 'utf8')) as {
    exports: { '.': { import: { default: string } } };
  };
  const entry = pathToFileURL(resolve(root, manifest.exports['.'].import.default));
  return (await import(entry.href)) as Build['library'];
}

export async function openBaseline(root: string, users: number): Promise<Build> {
  const library = await importBuild(root);

  @Module({ imports: [userOrmModule(users), library.FilterableModule.forRoot()] })
  class BaselineModule {}

  return { library, app: await NestFactory.createApplicationContext(BaselineModule, { logger: ['error'] }) };
}

export async function download(answer: StreamableFile): Promise<Result> {
  const file: Buffer[] = [];
  for await (const chunk of answer.getStream())
    file.push(typeof chunk === 'string' ? Buffer.from(chunk) : (chunk as Buffer));
  return { file };
}

/** From the query string to the answer. The template is made on the first run, where an older build may refuse it. */
export function throughLibrary({ library, app }: Build, { query, kind, options }: Workload): () => Promise<Result> {
  const [service, users] = [app.get(library.FilterableService), app.get(DataSource).getRepository(User)];
  const define = () => library.defineTemplate(User, { ...userOptions, ...options } as filterable.TemplateOptions<User>);
  let template: ReturnType<typeof define> | undefined;
  return async () => {
    const spec = await service.build((template ??= define()), query);
    if (kind === 'groups') return { rows: (await library.findGroups(users, spec)).data };
    if (kind === 'csv') return download(await library.exportFile(users, spec, { format: 'csv' }));
    const { data, meta, facets } = await library.findPage(users, spec);
    return { rows: data, total: meta.total, facets };
  };
}
