import type { ObjectLiteral } from 'typeorm';
import { RequestFaultError } from '../../errors/request-fault.js';
import type { Position } from '../../sql/seek.js';
import type { EntityQuery } from '../paging/entity-query.js';
import { rejectInexactSortValue } from '../strategies/ordered-rows.js';
import { followsIndex } from './indexed-order.js';
import { RowQueue, NoRoomError } from './row-queue.js';

/**
 * Reads the batches of one stream, each in a session of its own. There are two ways:
 *
 * - `keyset` asks for the rows after the last one. It reads the first batch, and all others while an index gives the order.
 * - `sorted-keys` has the database sort the remaining rows once, keeps only their keys, and reads each batch by those.
 */
export class BatchReader {
  isDone = false;
  /** Where the last keyset batch began and ended. */
  private last?: { readonly start: Position; readonly end: Position };
  private keys?: RowQueue;
  private hasRoomForKeys = true;
  private readonly requireProgress = progressCheck();

  constructor(private size: number) {}

  async read(entityQuery: EntityQuery): Promise<ObjectLiteral[]> {
    const { last } = this;
    if (last && !this.keys && this.hasRoomForKeys && !(await followsIndex(entityQuery, last.start, last.end)))
      await this.sortKeys(entityQuery, last.end);
    const entities = await (this.keys ? this.readByKeys(entityQuery, this.keys) : this.readByKeyset(entityQuery));
    entityQuery.matches.session.source.recorder?.noteStrategy('batch', this.keys ? 'sorted-keys' : 'keyset', false);
    return entities;
  }

  close(): void {
    this.keys?.close();
  }

  private async sortKeys(entityQuery: EntityQuery, position: Position): Promise<void> {
    const keys = new RowQueue();
    try {
      await entityQuery.eachKeyAfter(position, (key) => keys.add(key));
      this.keys = keys;
    } catch (error) {
      keys.close();
      if (!(error instanceof NoRoomError)) throw error;
      // As on a read-only file system. Keyset batches give the same rows, more slowly.
      this.hasRoomForKeys = false;
      entityQuery.matches.session.source.recorder?.noteStrategy('batch', 'sorted-keys', true);
    }
  }

  private async readByKeyset(entityQuery: EntityQuery): Promise<ObjectLiteral[]> {
    const { ordered } = entityQuery;
    const rows = await entityQuery.rowsAfter(this.last?.end, this.size);
    const end = rows.length === this.size ? await ordered.resumableAt(rows.at(-1)!) : undefined;
    const entities = await this.unlessTooMany(entityQuery.entitiesOf(rows), rows.length);
    if (!entities) return this.readByKeyset(entityQuery);
    if (end) this.requireProgress(end);
    this.last = end && { start: ordered.positionOf(rows[0]!), end };
    this.isDone = !end;
    return entities;
  }

  private async readByKeys(entityQuery: EntityQuery, queue: RowQueue): Promise<ObjectLiteral[]> {
    const keys = queue.peek(this.size);
    const rows = await entityQuery.rowsWithKeys(keys);
    const entities = await this.unlessTooMany(entityQuery.entitiesOf(rows), rows.length);
    if (!entities) return this.readByKeys(entityQuery, queue);
    queue.drop(keys.length);
    this.isDone = queue.isEmpty;
    return entities;
  }

  /** The limit on loaded children is there to bound memory, which a smaller batch does too. So it halves the batches. */
  private async unlessTooMany(loading: Promise<ObjectLiteral[]>, rows: number): Promise<ObjectLiteral[] | undefined> {
    try {
      return await loading;
    } catch (error) {
      const canShrink = error instanceof RequestFaultError && error.fault.key === 'tooManyChildren' && rows > 1;
      if (!canShrink) throw error;
      this.size = rows >> 1;
      return undefined;
    }
  }
}

/**
 * Notices an export that comes back to an earlier position, and so would never end. Comparing with the position at
 * step 1, 2, 4, 8 and so on finds a circle of any length without keeping every position.
 */
function progressCheck(): (position: Position) => void {
  let steps = 0;
  let landmark = '';
  return (position) => {
    const place = JSON.stringify(position);
    if (place === landmark) rejectInexactSortValue();
    steps += 1;
    if (Number.isInteger(Math.log2(steps))) landmark = place;
  };
}
