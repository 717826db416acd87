import { Controller, Get, Post } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { defineTemplate, Filterable, FilterableModule } from 'nestjs-filterable';
import { shopModule, startApplication } from '../support/application.js';
import { User } from '../support/shop.js';

const template = defineTemplate(User, {
  sorts: { id: true, joinedAt: 'desc' },
  parameters: { sort: 'sortBy', direction: 'order' },
});

@Controller('users')
class UsersController {
  @Get()
  @Filterable(template)
  find() {}

  @Post()
  @Filterable(template)
  list() {}
}

it('describes the direction parameter in OpenAPI', async () => {
  const app = await startApplication('Express', {
    imports: [shopModule(), FilterableModule.forRoot({})],
    controllers: [UsersController],
  });
  const document: any = SwaggerModule.createDocument(app, new DocumentBuilder().build());
  await app.close();

  const { get, post } = document.paths['/users'];
  const schemaOf = (key) => get.parameters.find(({ name }) => name === key).schema;
  expect(schemaOf('order').enum).toEqual(['asc', 'desc']);
  expect(schemaOf('sortBy').items.enum).toEqual(['id', '-id', 'joinedAt', '-joinedAt']);
  const body = post.requestBody.content['application/json'].schema;
  const { properties } = body.$ref ? document.components.schemas[body.$ref.split('/').at(-1)] : body;
  expect(properties.order.enum).toEqual(['asc', 'desc']);
});
