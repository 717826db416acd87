import { defineTemplate } from 'nestjs-filterable';
import { openApiDocumentOf } from '../support/openapi-document.js';
import { User } from '../support/shop.js';

it('describes meta.endCursor only where pages have it', async () => {
  const metaOf = async (endCursor: boolean) => {
    const { paths } = await openApiDocumentOf(defineTemplate(User, { paging: { endCursor } }));
    return paths['/users'].get.responses[200].content['application/json'].schema.properties.meta.properties;
  };
  expect((await metaOf(true)).endCursor).toEqual({ type: 'string' });
  expect(await metaOf(false)).not.toHaveProperty('endCursor');
});
