import {
  exportFile,
  type FilterableService,
  findPage,
  type ListSpecification,
  type Page,
  type Template,
} from 'nestjs-filterable';
import type { ObjectLiteral, Repository } from 'typeorm';

/** Code that knows neither the entity nor the options, as in a base class for many lists. */
export async function anyList<Entity extends ObjectLiteral, Options>(
  source: Repository<Entity>,
  service: FilterableService,
  template: Template<Entity, Options>,
  relations: string[],
): Promise<Page<Entity>> {
  const spec: ListSpecification<Entity> = await service.build(template, '');
  await exportFile(source, spec.load(...relations), { format: 'csv', map: (entity: Entity) => entity });
  return findPage(source, await service.scoped(spec));
}
