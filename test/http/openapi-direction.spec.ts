import { defineTemplate } from 'nestjs-filterable';
import { openApiDocumentOf } from '../support/openapi-document.js';
import { User } from '../support/shop.js';

const template = defineTemplate(User, {
  sorts: { id: true, joinedAt: 'desc' },
  parameters: { sort: 'sortBy', direction: 'order' },
});

it('describes the direction parameter in OpenAPI', async () => {
  const document = await openApiDocumentOf(template);

  const { get, post } = document.paths['/users'];
  const schemaOf = (key) => get.parameters.find(({ name }) => name === key).schema;
  expect(schemaOf('order').enum).toEqual(['asc', 'desc']);
  expect(schemaOf('sortBy').items.enum).toEqual(['id', '-id', 'joinedAt', '-joinedAt']);
  const body = post.requestBody.content['application/json'].schema;
  const { properties } = body.$ref ? document.components.schemas[body.$ref.split('/').at(-1)] : body;
  expect(properties.order.enum).toEqual(['asc', 'desc']);
});
