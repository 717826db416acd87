import {
  defineTemplate,
  exportFile,
  type FilterableService,
  findPage,
  type ItemOf,
  type ListSpecification,
  type Page,
  type Specification,
  type SpecificationBuilder,
  type SpecificationOf,
  specificationsOf,
  type Template,
} from 'nestjs-filterable';
import { specificationFor } from 'nestjs-filterable/testing';
import type { EntityTarget, ObjectLiteral, Repository } from 'typeorm';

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

interface Base {
  id: number;
  tenantId: number;
  owner: { name: string };
}

export function forAnyEntity<E extends Base>(entity: new () => E, target: EntityTarget<E>) {
  const builder = specificationsOf(entity);
  builder satisfies SpecificationBuilder<E>;
  builder.where('tenantId', 'eq', 1) satisfies Specification<E>;
  specificationsOf(target).where('owner.name', 'contains', 'a') satisfies Specification<E>;
  builder.list().sortBy(builder.desc('id')) satisfies ListSpecification<E>;
  specificationsOf<E>(target).everything() satisfies Specification<E>;
  defineTemplate(entity, { filters: { id: true } }) satisfies Template<E>;
  defineTemplate(target, {
    filters: { id: ['in'], above: { type: 'integer', where: ({ value }) => builder.where('id', 'gt', value) } },
    sorts: { id: true },
    search: ['owner.name'],
    scope: () => builder.where('tenantId', 'eq', 1),
  }) satisfies Template<E>;

  // @ts-expect-error not a property of the base
  builder.where('nmae', 'eq', 1);
  // @ts-expect-error a value of another type
  builder.where('tenantId', 'eq', 'a');
  // @ts-expect-error not a property of the base
  defineTemplate(entity, { filters: { nmae: true } });
  // @ts-expect-error a text operator on a number
  defineTemplate(entity, { filters: { id: ['contains'] } });
}

/** Whatever the options may be, such code reads its items as entities. */
export async function anyPage<Entity extends ObjectLiteral, Options>(
  source: Repository<Entity>,
  service: FilterableService,
  template: Template<Entity, Options>,
  map: (entity: Entity) => object,
): Promise<Page<Entity>[]> {
  const built = await service.scoped(await service.build(template, ''));
  await exportFile(source, built, { format: 'csv', map });
  return [await findPage(source, built), await findPage(source, await specificationFor(template, ''))];
}

export function anyRoute<Entity extends ObjectLiteral, Options>(
  source: Repository<Entity>,
  specification: SpecificationOf<Template<Entity, Options>>,
): Promise<Page<Entity>> {
  return findPage(source, specification);
}

export const anyItem = <Options>(item: ItemOf<Template<{ name: string }, Options>>): string => item.name;
