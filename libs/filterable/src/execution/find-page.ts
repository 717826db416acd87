import type { ObjectLiteral } from 'typeorm';
import type { AnySpecification, ListSpecification } from '../specification/list-specification.js';
import type { Page } from '../wire/page.js';
import type { ListedItem } from '../specification/result-types.js';
import { executorOf } from './executor.js';
import type { ListSource } from './session/source.js';

/**
 * One page of the matching entities, with its metadata, links and facets.
 *
 * @example
 * find(@ListSpec() spec: ListSpecification<User>) {
 *   return findPage(this.users, spec);
 * }
 */
export async function findPage<Entity extends ObjectLiteral, Extra = unknown, Returned = unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>, Extra, Returned>,
): Promise<Page<ListedItem<Entity, NoInfer<Extra>, NoInfer<Returned>>>> {
  return (await executorOf(source).page(specification)) as Page<ListedItem<Entity, Extra, Returned>>;
}

/**
 * A page of groups, for a template with `groups`. Each item holds the requested keys and measures by name.
 *
 * @example
 * // GET /sales?groupBy=country&measures=revenue&sort=-revenue
 * return findGroups(this.invoices, spec); // data: [{ country: 'USA', revenue: '523.06' }, …]
 */
export async function findGroups<
  Entity extends ObjectLiteral,
  Group extends Record<string, unknown> = Record<string, unknown>,
>(
  source: ListSource<Entity>,
  specification: ListSpecification<NoInfer<Entity>, unknown, Group>,
): Promise<Page<NoInfer<Group>>> {
  return (await executorOf(source).groups(specification)) as Page<Group>;
}
