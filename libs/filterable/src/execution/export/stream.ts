import { setImmediate } from 'node:timers/promises';
import type { ObjectLiteral, QueryRunner } from 'typeorm';
import { withChildScopesOfViews } from '../../binding/child-scopes.js';
import { misconfigured } from '../../errors/configuration.error.js';
import { keysOf } from '../../errors/stray-keys.js';
import { atOneMoment, type ListQuery } from '../../specification/list-query.js';
import { requireWholeNumber } from '../../settings/settings.js';
import { loadsPlainEntities } from '../../typeorm/builders.js';
import { EntityQuery } from '../paging/entity-query.js';
import type { Strategies } from '../strategies/tasks.js';
import { inSession } from '../session/session.js';
import type { RowSource } from '../session/source.js';
import { BatchReader } from './batch-reader.js';
import { Snapshot } from './snapshot.js';

/** How a stream reads. */
export interface StreamOptions {
  /** Entities in one query, and so in memory at once. Default: 1,000. */
  readonly batchSize?: number;
  /** Reads every batch in one transaction, so that writes made meanwhile do not show. It holds a connection. Not on SQLite. */
  readonly snapshot?: boolean;
}

export const STREAM_KEYS = keysOf<StreamOptions>({ batchSize: true, snapshot: true });

/** How an export reads. */
export interface BatchOptions extends StreamOptions {
  /** The paths of the only columns that the consumer will look at. The entities may lack all else. */
  readonly neededColumns?: readonly string[];
}

/** Every matching entity, a batch at a time. Without `snapshot`, no connection waits for the consumer. */
export async function* readBatches(
  source: RowSource,
  strategies: Strategies,
  given: ListQuery,
  { batchSize = 1000, snapshot: wantsSnapshot, neededColumns }: BatchOptions = {},
): AsyncGenerator<ObjectLiteral[], void> {
  const narrowQuery = narrowed(given, source, neededColumns);
  const reader = new BatchReader(requireWholeNumber('batchSize', batchSize, 1), narrowQuery !== undefined);
  const asked = narrowQuery ?? given;
  // Done here, so that no batch calls a scope again.
  const query = atOneMoment(asked.views ? await withChildScopesOfViews(asked) : asked);
  const read = (held?: QueryRunner): Promise<ObjectLiteral[]> =>
    inSession(source, query, (session) => reader.read(new EntityQuery(session, strategies)), { runner: held });

  const snapshot = wantsSnapshot ? await Snapshot.open(source) : undefined;
  // The database can then work while the consumer does. Only plain columns are read early, and never on a held connection.
  const readsAhead = narrowQuery !== undefined && !snapshot && !source.runner;
  let ahead: Promise<ObjectLiteral[]> | undefined;
  try {
    while (ahead || !reader.isDone) {
      if (source.runner?.isReleased) {
        misconfigured(
          'the transaction ended before the stream did; to read one state of the data, use { snapshot: true }',
        );
      }
      const batch = await (ahead ?? (snapshot ? snapshot.read(read) : read()));
      ahead = readsAhead && !reader.isDone ? read() : undefined;
      if (ahead) await letStart(ahead);
      yield batch;
    }
  } finally {
    await Promise.allSettled([ahead]);
    reader.close();
    await snapshot?.close();
  }
}

/** Gives a read the time to send its statement, before the consumer keeps the thread busy. */
function letStart(reading: Promise<unknown>): Promise<void> {
  // Its failure is reported when its batch is due.
  reading.catch(() => undefined);
  return setImmediate();
}

/** The query for some columns and the relations on their paths. There is none for a builder that selects for itself. */
function narrowed(query: ListQuery, { builder }: RowSource, columns?: readonly string[]): ListQuery | undefined {
  if (!columns || (builder && !loadsPlainEntities(builder))) return undefined;
  return { ...query, columns, relations: [], settings: { ...query.settings, eager: false } };
}
