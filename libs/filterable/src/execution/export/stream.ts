import type { ObjectLiteral, QueryRunner } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { RequestFaultError } from '../../errors/request-fault.js';
import { keysOf } from '../../errors/stray-keys.js';
import { atOneMoment, type ListQuery } from '../../specification/list-query.js';
import { requireWholeNumber } from '../../settings/settings.js';
import type { Position } from '../../sql/seek.js';
import { EntityQuery } from '../paging/entity-query.js';
import { rejectInexactSortValue } from '../strategies/ordered-rows.js';
import type { Strategies } from '../strategies/tasks.js';
import { inSession, type Session } from '../session/session.js';
import type { RowSource } from '../session/source.js';
import { Snapshot } from './snapshot.js';

/** How a stream reads. */
export interface StreamOptions {
  /** Entities in one query, and so in memory at once. Default: 1,000. */
  readonly batchSize?: number;
  /** Reads every batch in one transaction, so that writes made meanwhile do not show. It holds a connection. Not on SQLite. */
  readonly snapshot?: boolean;
}

export const STREAM_KEYS = keysOf<StreamOptions>({ batchSize: true, snapshot: true });

interface Batch {
  readonly entities: ObjectLiteral[];
  /** Absent after the last batch. */
  readonly next?: { readonly position?: Position; readonly size: number };
}

async function readBatch(
  session: Session,
  strategies: Strategies,
  position: Position | undefined,
  size: number,
): Promise<Batch> {
  const entityQuery = new EntityQuery(session, strategies);
  const rows = await entityQuery.rowsAfter(position, size);
  try {
    const next =
      rows.length === size ? { position: await entityQuery.ordered.resumableAt(rows.at(-1)!), size } : undefined;
    return { entities: await entityQuery.entitiesOf(rows), next };
  } catch (error) {
    // The limit on loaded children is there to bound memory, which a smaller batch does too.
    const canShrink = error instanceof RequestFaultError && error.fault.key === 'tooManyChildren' && rows.length > 1;
    if (canShrink) return readBatch(session, strategies, position, rows.length >> 1);
    throw error;
  }
}

/** Every matching entity, a batch at a time. Each batch is a keyset query of its own. */
export async function* readBatches(
  source: RowSource,
  strategies: Strategies,
  given: ListQuery,
  { batchSize = 1000, snapshot: wantsSnapshot }: StreamOptions = {},
): AsyncGenerator<ObjectLiteral[], void> {
  let next: Batch['next'] = { size: requireWholeNumber('batchSize', batchSize, 1) };

  const query = atOneMoment(given);

  const snapshot = wantsSnapshot ? await Snapshot.open(source) : undefined;
  const requireProgress = progressCheck();
  try {
    while (next) {
      if (source.runner?.isReleased) {
        misconfigured(
          'the transaction ended before the stream did; to read one state of the data, use { snapshot: true }',
        );
      }
      const { position, size } = next;
      requireProgress(position);
      const read = (held?: QueryRunner): Promise<Batch> =>
        inSession(source, query, (session) => readBatch(session, strategies, position, size), { runner: held });
      const batch: Batch = await (snapshot ? snapshot.read(read) : read());
      next = batch.next;
      yield batch.entities;
    }
  } finally {
    await snapshot?.close();
  }
}

/**
 * Notices an export that comes back to an earlier position, and so would never end. Comparing with the position at
 * step 1, 2, 4, 8 and so on finds a circle of any length without keeping every position.
 */
function progressCheck(): (position: Position | undefined) => void {
  let steps = 0;
  let landmark = '';
  return (position) => {
    const place = JSON.stringify(position ?? null);
    if (place === landmark) rejectInexactSortValue();
    steps += 1;
    if (Number.isInteger(Math.log2(steps))) landmark = place;
  };
}
