import { defineTemplate } from 'nestjs-filterable';
import { openApiDocumentOf } from '../support/openapi-document.js';
import { User } from '../support/shop.js';

const template = defineTemplate(User, {
  filters: {
    id: { label: () => 'Number', description: 'Given at sign-up' },
    joinedAt: { label: 'Joined', description: 'The first visit' },
    // Enough operators that most are listed under `moreFilters`.
    name: true,
    nickname: { path: 'name' },
  },
  sorts: { id: true, joinedAt: { label: 'Seniority' } },
});

it('shows the labels and descriptions that are texts in OpenAPI', async () => {
  const document = await openApiDocumentOf(template);

  const { get, post } = document.paths['/users'];
  const textOf = (key) => get.parameters.find(({ name }) => name === key).description;
  const filterList = '- `id`: Given at sign-up\n- `joinedAt`: Joined: The first visit';
  expect(textOf('id')).toBe('Given at sign-up');
  expect(textOf('joinedAt')).toMatch(/^Joined: The first visit\n\nA year/);
  expect(textOf('moreFilters')).toContain(filterList);
  expect(textOf('sort')).toContain('- `joinedAt`: Seniority');

  const body = post.requestBody.content['application/json'].schema;
  const { properties } = body.$ref ? document.components.schemas[body.$ref.split('/').at(-1)] : body;
  expect(properties.filters.description).toBe(filterList);
  expect(properties.sorts.description).toBe('- `joinedAt`: Seniority');
});
