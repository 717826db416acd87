import { deserialize, serialize } from 'node:v8';

import type { Row } from '../../sql/fragments.js';
import { TemporaryFile } from './temporary-file.js';

/** The system gave no temporary file, as on a read-only file system, or no room in it. */
export class NoRoomError extends Error {}

/** A row holds a value that would not come back from the file as it is. */
export class UnstorableError extends Error {}

/** Fails for an instance of a class, which would lose its methods: a PostgreSQL interval, or what a custom parser makes. */
export function requireStorable(row: Row): void {
  for (const label in row) if (!isStorable(row[label])) throw new UnstorableError();
}

function isStorable(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return typeof value !== 'function' && typeof value !== 'symbol';
  // By name, since a driver's values may come from another realm.
  const className = Reflect.getPrototypeOf(value)?.constructor?.name;
  if (className === 'Date' || className === 'Buffer') return true;
  return (className === 'Object' || className === 'Array') && Object.values(value).every(isStorable);
}

/** Any number of rows, in bounded memory. All are added first, and then they are taken in the same order. */
export class RowQueue {
  /** The rows that have been read from the file, which come first. */
  private head: Row[] = [];
  /** The size in bytes of each block that is still in the file. */
  private readonly blockSizes: number[] = [];
  /** The rows that came after the last block. */
  private tail: Row[] = [];
  private file?: TemporaryFile;

  /** @param rowsInBlock The rows that are written to the file at once. Fewer never need a file. */
  constructor(private readonly rowsInBlock: number) {}

  get isEmpty(): boolean {
    return this.head.length === 0 && this.blockSizes.length === 0 && this.tail.length === 0;
  }

  add(row: Row): void {
    if (this.tail.push(row) < this.rowsInBlock) return;
    const block = encode(this.tail);
    this.tail = [];
    try {
      this.file ??= new TemporaryFile();
      this.file.append(block);
    } catch (cause) {
      throw new NoRoomError('the rows of an export could not be written to a temporary file', { cause });
    }
    this.blockSizes.push(block.length);
  }

  /** The first `count` rows, or as many as are left. They stay in the queue until `drop`. */
  peek(count: number): Row[] {
    while (this.head.length < count && this.blockSizes.length > 0)
      this.head = this.head.concat(decode(this.file!.read(this.blockSizes.shift()!)));
    if (this.head.length < count) this.head = this.head.concat(this.tail.splice(0));
    return this.head.slice(0, count);
  }

  drop(count: number): void {
    this.head.splice(0, count);
  }

  close(): void {
    this.file?.close();
  }
}

/** The values of each column, under its label. Lists of values are far quicker to serialize than objects. */
type Block = [label: string, values: unknown[]][];

function encode(rows: readonly Row[]): Buffer {
  const block: Block = Object.keys(rows[0]!).map((label) => [label, rows.map((row) => row[label])]);
  return serialize(block);
}

function decode(bytes: Buffer): Row[] {
  const block = deserialize(bytes) as Block;
  const rows = block[0]![1].map((): Record<string, unknown> => ({}));
  for (const [label, values] of block) values.forEach((value, place) => (rows[place]![label] = value));
  return rows;
}
