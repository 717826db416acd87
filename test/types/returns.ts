import {
  defineTemplate,
  exportFile,
  type FilterableService,
  findAll,
  findOne,
  findPage,
  type ItemOf,
  type ListSpecification,
  type SpecificationOf,
  specificationsOf,
  streamAll,
} from 'nestjs-filterable';
import type { PageOf } from 'nestjs-filterable/client';
import type { Repository } from 'typeorm';
import { User } from './entities.js';

const template = defineTemplate(User, {
  returns: ['name', 'address.city', 'createdBy.age', 'purchases.*', 'mentor.name'],
  load: ['manager', { as: 'oldest', aggregate: 'max', path: 'reports.age' }],
  include: ['purchases', { as: 'latest', path: 'tags', limit: 3 }],
  eager: false,
});

// @ts-expect-error No such column.
defineTemplate(User, { returns: ['name', 'nmae'] });
// @ts-expect-error No such relation.
defineTemplate(User, { returns: ['purchase.*'] });
// @ts-expect-error A column has no columns.
defineTemplate(User, { returns: ['name.*'] });
defineTemplate(User, { returns: ['*', 'manager.manager.*'], scope: () => specificationsOf(User).everything() });

export function readsItem(item: ItemOf<typeof template>): unknown[] {
  const own: [number, string, string, string] = [item.id, item.name, item.address.city, item.greet()];
  const related: [number | null | undefined, string, number] = [
    item.createdBy?.age,
    item.purchases[0]!.total,
    item.manager.id,
  ];
  const added: [number | null, number | undefined] = [item.oldest, item.latest?.[0]!.id];
  const lazy: Promise<{ name: string }> = item.mentor;
  return [
    own,
    related,
    added,
    lazy,
    // @ts-expect-error It is not returned.
    item.age,
    // @ts-expect-error A loaded relation with no entry has only its key.
    item.manager.name,
    // @ts-expect-error So have children under an `as`.
    item.latest?.[0]!.name,
    // @ts-expect-error A star covers no relation.
    item.purchases[0]!.user,
  ];
}

export async function runs(
  users: Repository<User>,
  spec: SpecificationOf<typeof template>,
  service: FilterableService,
) {
  const changed = await service.scoped(
    spec
      .and(specificationsOf(User).where('age', 'gt', 1))
      .load('tags')
      .page(2),
    {},
  );
  const names: string[] = (await findPage(users, changed)).data.map(({ name }) => name);
  // @ts-expect-error It is not returned.
  (await findPage(users, changed)).data.map(({ age }) => age);
  // @ts-expect-error It is not returned.
  (await findAll(users, await service.build(template, ''))).map(({ age }) => age);
  // @ts-expect-error It is not returned.
  void (await findOne(users, spec))?.age;
  // @ts-expect-error It is not returned.
  for await (const { age } of streamAll(users, spec)) void age;
  // @ts-expect-error It is not returned.
  await exportFile(users, spec, { format: 'csv', map: ({ age }) => ({ age }) });
  const plain: ListSpecification<User> = spec;
  return [names, plain];
}

export function readsPage({ data: [item] }: PageOf<typeof template>): unknown[] {
  // @ts-expect-error It is not returned.
  return [item!.name, item!.createdAt];
}
