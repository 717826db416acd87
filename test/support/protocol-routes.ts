import { Controller, Get } from '@nestjs/common';
import { defineTemplate, Filterable, FilterableModule, findPage, ListSpec } from 'nestjs-filterable';
import { DataSource } from 'typeorm';
import { startApplication } from './application.js';
import { User, userTemplate } from './shop.js';

/** Serves the shop's users under each name, with that entry's options. A default page holds two, and a full one four. */
export async function serveUsers(db, routes: Record<string, object>, platform = 'Express') {
  const controllers = Object.entries(routes).map(([name, options]) => {
    const template = defineTemplate(User, {
      ...userTemplate.options,
      paging: { defaultSize: 2, maxSize: 4 },
      ...options,
    } as any);

    @Controller(name)
    class UsersController {
      @Get()
      @Filterable(template)
      find(@ListSpec() spec) {
        return findPage(db.repository(User), spec);
      }
    }
    return UsersController;
  });
  const app = await startApplication(platform, {
    imports: [FilterableModule.forRoot({})],
    providers: [{ provide: DataSource, useValue: db.dataSource }],
    controllers,
  });
  const url = await app.getUrl();
  const get = async (path: string) => {
    const response = await fetch(`${url}/${path}`);
    return { status: response.status, headers: response.headers, body: (await response.json()) as any };
  };
  return { app, url, get };
}
