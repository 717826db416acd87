import { jest } from '@jest/globals';
import * as common from '@nestjs/common';
import { Controller, Get } from '@nestjs/common';
import { createRequire } from 'node:module';
import { defineTemplate, Filterable, FilterableModule, findPage, ListSpec } from 'nestjs-filterable';
import { DataSource } from 'typeorm';
import { startApplication } from '../../support/application.js';
import { Cat } from './shelter.js';

// The other libraries require Nest, an ES module, which Node can do and Jest cannot.
jest.doMock('@nestjs/common', () => common);
export const requirePeer = createRequire(import.meta.url);

/** A route after its move. By default the handler is the one in the guide. */
export function movedRoute(
  db,
  path: string,
  options,
  handle = (spec): any => findPage(db.repository(Cat), spec),
  entity: any = Cat,
) {
  @Controller(path)
  class Moved {
    @Get() @Filterable(defineTemplate(entity, options)) list(@ListSpec() spec) {
      return handle(spec);
    }
  }
  return Moved;
}

/** Serves the old controllers and the moved ones in two applications. */
export async function sideBySide(db, old: any[], moved: any[]) {
  const providers = [{ provide: DataSource, useValue: db.dataSource }];
  const apps = [
    await startApplication('Express', { controllers: old }),
    await startApplication('Express', { imports: [FilterableModule.forRoot()], controllers: moved, providers }),
  ];
  const answerOf = async (app, target: string) => {
    const origin = await app.getUrl();
    const response = await fetch(`${origin}/${target}`);
    const text = await response.text();
    if (!response.ok) throw new Error(`${app === apps[0] ? 'The old' : 'The moved'} route answered ${text}`);
    return JSON.parse(text.replaceAll(origin, 'origin'));
  };
  return {
    /** The old route's body, and the moved one's. */
    answers: (target: string) => Promise.all(apps.map((app) => answerOf(app, target))),
    close: () => Promise.all(apps.map((app) => app.close())),
  };
}

export const ids = (items) => items.map(({ id }) => id);

/** The same cats with their toys in key order, for a request that leaves that order to the database. */
export const withToysByKey = (cats) =>
  cats.map((cat) => (cat.toys ? { ...cat, toys: [...cat.toys].sort((one, other) => one.id - other.id) } : cat));
