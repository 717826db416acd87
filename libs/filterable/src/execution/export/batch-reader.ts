import type { ObjectLiteral } from 'typeorm';
import { RequestFaultError } from '../../errors/request-fault.js';
import type { Position } from '../../sql/seek.js';
import type { EntityQuery } from '../paging/entity-query.js';
import { isTimeout } from '../session/failures.js';
import { rejectInexactSortValue } from '../strategies/ordered-rows.js';
import { followsIndex, type Stretch } from './indexed-order.js';
import { NoRoomError, requireStorable, RowQueue, UnstorableError } from './row-queue.js';

/** Keys are small, so more of them than a batch can wait in memory. Fewer than this never need a file. */
const KEYS_IN_BLOCK = 5000;

/** The remaining rows, in order. Unless `isWhole`, each holds only its key. */
interface SortedRows {
  readonly queue: RowQueue;
  readonly isWhole: boolean;
}

/**
 * Reads the batches of one stream, each in a session of its own. There are three ways:
 *
 * - `keyset` asks for the rows after the last one, while an index gives the order.
 * - `sorted-rows` has the database sort the remaining rows once, and keeps them. It is for a few plain columns.
 * - `sorted-keys` keeps only the keys of the sorted rows, and reads each batch by those. Its first batch is by `keyset`,
 *   so that a short stream takes one statement.
 */
export class BatchReader {
  isDone = false;
  private last?: Stretch;
  private sorted?: SortedRows;
  private maySortOnce = true;
  private readonly requireProgress = progressCheck();

  /** @param mayKeepWholeRows Whether only plain columns are read, which may be read ahead of their batch. */
  constructor(
    private size: number,
    private mayKeepWholeRows: boolean,
  ) {}

  async read(entityQuery: EntityQuery): Promise<ObjectLiteral[]> {
    if (!this.sorted && this.maySortOnce) this.sorted = await this.sortIfDue(entityQuery);
    const { sorted } = this;
    const entities = await (sorted ? this.readSorted(entityQuery, sorted) : this.readByKeyset(entityQuery));
    noteWay(entityQuery, sorted ? sortedWay(sorted.isWhole) : 'keyset', false);
    return entities;
  }

  close(): void {
    this.sorted?.queue.close();
  }

  /** Gives nothing where the next batch is to be read by keyset. */
  private async sortIfDue(entityQuery: EntityQuery): Promise<SortedRows | undefined> {
    const { last } = this;
    const isWhole = this.mayKeepWholeRows && entityQuery.canSortWholeRows;
    if (!(isWhole || last) || (await followsIndex(entityQuery, last))) return undefined;
    const queue = new RowQueue(isWhole ? this.size : KEYS_IN_BLOCK);
    try {
      await entityQuery.eachRowAfter(last?.end, isWhole, (row) => {
        if (isWhole) requireStorable(row);
        queue.add(row);
      });
      return { queue, isWhole };
    } catch (error) {
      queue.close();
      // The other ways give the same rows. They take longer in all, but in shorter statements.
      const tookTooLong = isTimeout(error, entityQuery.matches.session.dialect);
      if (error instanceof UnstorableError || (tookTooLong && isWhole)) this.mayKeepWholeRows = false;
      else if (error instanceof NoRoomError || tookTooLong) this.maySortOnce = false;
      else throw error;
      noteWay(entityQuery, sortedWay(isWhole), true);
      return undefined;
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

  private async readSorted(entityQuery: EntityQuery, sorted: SortedRows): Promise<ObjectLiteral[]> {
    const { queue, isWhole } = sorted;
    const waiting = queue.peek(this.size);
    const rows = isWhole ? waiting : await entityQuery.rowsWithKeys(waiting);
    const entities = await this.unlessTooMany(entityQuery.entitiesOf(rows), rows.length);
    if (!entities) return this.readSorted(entityQuery, sorted);
    queue.drop(waiting.length);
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

const sortedWay = (isWhole: boolean): string => (isWhole ? 'sorted-rows' : 'sorted-keys');

function noteWay({ matches }: EntityQuery, way: string, gaveUp: boolean): void {
  matches.session.source.recorder?.noteStrategy('batch', way, gaveUp);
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
