import { Controller, Get, Headers, Param } from '@nestjs/common';
import { ApiProperty, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { defineTemplate, Filterable, FilterableModule } from 'nestjs-filterable';
import { unconnectedDataSource } from 'nestjs-filterable/testing';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { startApplication } from '../support/application.js';

@Entity()
class Shop {
  @PrimaryColumn() id!: number;
  @Column() region!: string;
}

class ShopPath {
  @ApiProperty() id!: number;
}

const shops = defineTemplate(Shop, { filters: { id: ['eq'], region: ['eq'] } });

@Controller()
class Routes {
  @Get(':id/rivals') @Filterable(shops) rivals(@Param('id') _id: number, @Headers('region') _region: string) {}
  @Get(':id/branches') @Filterable(shops) branches(@Param() _path: ShopPath) {}
}

describe('OpenAPI of a filter with the name of a path parameter or a header', () => {
  let document;
  beforeAll(async () => {
    const imports = [FilterableModule.forRoot({ dataSource: await unconnectedDataSource([Shop]) })];
    const application = await startApplication('Express', { imports, controllers: [Routes] });
    document = SwaggerModule.createDocument(application, new DocumentBuilder().build());
    await application.close();
  });

  it.each([
    ['rivals', 'id', { in: 'path', required: true, schema: { type: 'number' } }],
    ['branches', 'id', { in: 'path', required: true, schema: { type: 'number' } }],
    ['rivals', 'region', { in: 'header', schema: { type: 'string' } }],
  ])('has both in %s, for %s', (route, wanted, own) => {
    const named = (parameters) => parameters.filter(({ name }) => name === wanted);
    expect(named(document.paths[`/{id}/${route}`].get.parameters)).toMatchObject([own, { in: 'query' }]);
    // Up to version 11, `@nestjs/swagger` takes the first entry of that name for the method's own.
    const [first] = named(Reflect.getMetadata('swagger/apiParameters', Routes.prototype[route]));
    expect(first.in).toBe(own.in);
  });
});
