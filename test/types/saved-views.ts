import { type FilterableService, type NormalizedRequest, specificationsOf } from 'nestjs-filterable';
import { listClient } from 'nestjs-filterable/client';
import { Tag } from './entities.js';
import { template } from './templates.js';

export async function views(filterable: FilterableService, stored: NormalizedRequest) {
  const body = await filterable.normalize(template, 'age.gte=18');
  body satisfies NormalizedRequest;
  const client = listClient<typeof template>();
  client.toBody(body);
  client.toBody({ ...body, page: 2, withoutDefaults: ['role'] });
  // @ts-expect-error not declared
  client.toBody({ withoutDefaults: ['id'] });

  const spec = await filterable.build(template, body);
  spec.and(await filterable.build(template, stored));
  // @ts-expect-error a list of another entity
  spec.and(specificationsOf(Tag).list());
}
