import { Controller, Get, UseInterceptors } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import {
  defineTemplate,
  Filterable,
  FilterableInterceptor,
  FilterableModule,
  findPage,
  ListSpec,
  specificationsOf,
} from 'nestjs-filterable';
import request from 'supertest';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { startApplication } from '../support/application.js';
import { describeOnDatabases, idsOf } from '../support/databases.js';

@Entity()
class Seat {
  @PrimaryColumn() id!: number;
  @Column({ default: '' }) label!: string;
}

const template = defineTemplate(Seat, {});

const without = (id: number, base = FilterableInterceptor) =>
  class extends base {
    protected override async specify(template, list, httpRequest): Promise<any> {
      const spec = await super.specify<Seat>(template, list, httpRequest);
      return spec.and(specificationsOf(Seat).where('id', 'neq', id));
    }
  };
const Global = without(1);
const OnRoute = without(2);

class SelfMade extends FilterableInterceptor {
  protected override specify(template, list, httpRequest): Promise<any> {
    return this.filterable.build(template, list, httpRequest);
  }
}

const rows = [1, 2, 3, 4].map((id) => ({ id }));

describeOnDatabases('several interceptors', { entities: [Seat], seed: (db) => db.save(Seat, rows) }, (db) => {
  const routes = {
    plain: [],
    unrelated: [OnRoute],
    derived: [without(3, Global)],
    three: [OnRoute, without(3)],
    derivedFromOuter: [OnRoute, without(3, Global)],
    selfMade: [SelfMade],
  };
  const controllers = Object.entries(routes).map(([path, interceptors]) => {
    @Controller(path)
    @UseInterceptors(...interceptors)
    class Seats {
      @Get()
      @Filterable(template)
      find(@ListSpec() spec) {
        return findPage(db.repository(Seat), spec);
      }
    }
    return Seats;
  });

  let app;
  beforeAll(async () => {
    app = await startApplication('Express', {
      imports: [FilterableModule.forRoot()],
      providers: [
        { provide: DataSource, useValue: db.dataSource },
        { provide: APP_INTERCEPTOR, useClass: Global },
      ],
      controllers,
    });
  });
  afterAll(() => app.close());

  it.each([
    ['plain', [2, 3, 4]],
    ['unrelated', [3, 4]],
    ['derived', [2, 4]],
    ['three', [4]],
    ['derivedFromOuter', [4]],
  ])('all change the specification of the route "%s"', async (path, ids) => {
    expect(idsOf((await request(app.getHttpServer()).get(`/${path}`).expect(200)).body)).toEqual(ids);
  });

  it('give no rows where one of them would drop the condition of another', async () => {
    await request(app.getHttpServer()).get('/selfMade').expect(500);
  });
});
