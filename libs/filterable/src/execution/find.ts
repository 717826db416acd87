import type { ObjectLiteral } from 'typeorm';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { type AnySpecification, rowQueryOf } from '../specification/list-specification.js';
import type { Path, Projection } from '../specification/path-types.js';
import type { ListedItem } from '../specification/result-types.js';
import type { Neighbors } from '../wire/neighbors.js';
import { executorOf } from './executor.js';
import { STREAM_KEYS, type StreamOptions } from './export/stream.js';
import type { ListSource } from './session/source.js';

/** Every matching entity, in order, whatever page the specification names. For many, use `streamAll`. */
export async function findAll<Entity extends ObjectLiteral, Extra = unknown, Returned = unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>, Extra, Returned>,
): Promise<ListedItem<Entity, NoInfer<Extra>, NoInfer<Returned>>[]> {
  return (await executorOf(source).entities(specification)) as ListedItem<Entity, Extra, Returned>[];
}

/** The first matching entity in order, or null. */
export async function findOne<Entity extends ObjectLiteral, Extra = unknown, Returned = unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>, Extra, Returned>,
): Promise<ListedItem<Entity, NoInfer<Extra>, NoInfer<Returned>> | null> {
  const [first] = await executorOf(source).entities(specification, 1);
  return (first as ListedItem<Entity, Extra, Returned> | undefined) ?? null;
}

/** The exact number of matching entities. */
export async function countMatches<Entity extends ObjectLiteral>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
): Promise<number> {
  return executorOf(source).count(specification);
}

/** Whether any entity matches. */
export async function hasMatches<Entity extends ObjectLiteral>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
): Promise<boolean> {
  return executorOf(source).exists(specification);
}

/** The primary key of every matching entity, in order: a value, or an object for a composite key. */
export async function findIds<Entity extends ObjectLiteral, Id = Entity extends { id: infer Key } ? Key : unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
): Promise<NoInfer<Id>[]> {
  return (await executorOf(source).ids(specification)) as Id[];
}

/**
 * The primary keys of the rows before and after one row, in the specification's order and whatever page it names. It
 * gives null if that row is not among the matches.
 *
 * @param id The row's key as `findIds` gives it, or as text from a URL. One that the key's type cannot hold is a 400.
 * @example
 * await findNeighbors(tickets, spec, 42); // { previous: 57, next: null }
 */
export async function findNeighbors<
  Entity extends ObjectLiteral,
  Id = Entity extends { id: infer Key } ? Key : unknown,
>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
  id: NoInfer<Id> | string | ObjectLiteral,
): Promise<Neighbors<NoInfer<Id>> | null> {
  return (await executorOf(source).neighbors(specification, id)) as Neighbors<Id> | null;
}

/**
 * Some columns of every matching entity and of its to-one relations, in order, as plain objects.
 *
 * @example
 * await findValues(users, spec, ['email', 'department.name']); // [{ email: '…', 'department.name': 'Sales' }, …]
 */
export async function findValues<Entity extends ObjectLiteral, const P extends string>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
  paths: readonly Path<NoInfer<Entity>, P>[],
): Promise<Projection<Entity, P>[]> {
  return (await executorOf(source).values(specification, paths)) as Projection<Entity, P>[];
}

/**
 * Every matching entity, in order and in bounded memory. Each batch is a query of its own, made only when
 * the consumer asks for more, so without `snapshot` no connection is held between batches.
 *
 * @example
 * for await (const user of streamAll(users, spec)) await index(user);
 */
export async function* streamAll<Entity extends ObjectLiteral, Extra = unknown, Returned = unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>, Extra, Returned>,
  options?: StreamOptions,
): AsyncGenerator<ListedItem<Entity, NoInfer<Extra>, NoInfer<Returned>>, void> {
  refuseStrayKeys(options ?? {}, STREAM_KEYS, 'streamAll');
  for await (const batch of executorOf(source).batches(rowQueryOf(specification), options))
    yield* batch as ListedItem<Entity, Extra, Returned>[];
}
