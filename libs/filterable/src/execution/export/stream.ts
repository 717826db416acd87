import type { ObjectLiteral } from 'typeorm';
import { Refusal } from '../../errors/fault.js';
import type { ListQuery } from '../../specification/list-query.js';
import { type AnySpecification, queryOf } from '../../specification/list-specification.js';
import { requireWholeNumber } from '../../specification/settings.js';
import type { Position } from '../../sql/seek.js';
import { Listing } from '../listing.js';
import { inSession, type Session } from '../session.js';
import type { ListSource } from '../source.js';

/** How a stream reads. */
export interface StreamOptions {
  /** Entities in one query, and so in memory at once. Default: 1,000. */
  readonly batchSize?: number;
}

interface Batch {
  readonly entities: ObjectLiteral[];
  /** Absent after the last batch. */
  readonly next?: { readonly position?: Position; readonly size: number };
}

async function readBatch(session: Session, position: Position | undefined, size: number): Promise<Batch> {
  const listing = new Listing(session);
  const rows = await listing.rowsAfter(position, size);
  try {
    const next = rows.length === size ? { position: listing.positionOf(rows.at(-1)!), size } : undefined;
    return { entities: await listing.entitiesOf(rows), next };
  } catch (error) {
    // The limit on loaded children is there to bound memory, which a smaller batch does too.
    const canShrink = error instanceof Refusal && error.fault.key === 'tooManyChildren' && rows.length > 1;
    if (canShrink) return readBatch(session, position, rows.length >> 1);
    throw error;
  }
}

export async function* streamBatches<Entity extends ObjectLiteral>(
  source: ListSource<Entity>,
  query: ListQuery,
  { batchSize = 1000 }: StreamOptions = {},
): AsyncGenerator<Entity[], void> {
  let next: Batch['next'] = { size: requireWholeNumber('batchSize', batchSize, 1) };
  while (next) {
    const { position, size } = next;
    const batch: Batch = await inSession(source, query, (session) => readBatch(session, position, size));
    next = batch.next;
    yield batch.entities as Entity[];
  }
}

/**
 * Every matching entity, in order and in bounded memory. Each batch is a keyset query of its own, made only when
 * the consumer asks for more, so no connection is held between batches.
 *
 * @example
 * for await (const user of streamAll(users, spec)) await index(user);
 */
export async function* streamAll<Entity extends ObjectLiteral>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>>,
  options?: StreamOptions,
): AsyncGenerator<Entity, void> {
  for await (const batch of streamBatches(source, queryOf(specification), options)) yield* batch;
}
