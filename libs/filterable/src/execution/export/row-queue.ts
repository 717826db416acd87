import { deserialize, serialize } from 'node:v8';

import type { Row } from '../../sql/fragments.js';
import { TemporaryFile } from './temporary-file.js';

/** The keys that are written to the file at once. Fewer than this never need a file. */
const KEYS_IN_BLOCK = 5000;

/** The system gave no temporary file, or no room in it. */
export class NoRoomError extends Error {}

/** Any number of keys, in bounded memory. All are added first, and then they are taken in the same order. */
export class RowQueue {
  /** The keys that have been read from the file, which come first. */
  private head: Row[] = [];
  /** The size in bytes of each block that is still in the file. */
  private readonly blockSizes: number[] = [];
  /** The keys that came after the last block. */
  private tail: Row[] = [];
  private file?: TemporaryFile;

  get isEmpty(): boolean {
    return this.head.length === 0 && this.blockSizes.length === 0 && this.tail.length === 0;
  }

  add(key: Row): void {
    if (this.tail.push(key) < KEYS_IN_BLOCK) return;
    const block = encode(this.tail);
    this.tail = [];
    try {
      this.file ??= new TemporaryFile();
      this.file.append(block);
    } catch (cause) {
      throw new NoRoomError('the keys of an export could not be written to a temporary file', { cause });
    }
    this.blockSizes.push(block.length);
  }

  /** The first `count` keys, or as many as are left. They stay in the queue until `drop`. */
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

/** The values of each column of the key, under its label. Lists of values are far quicker to serialize than objects. */
type Block = [label: string, values: unknown[]][];

function encode(keys: readonly Row[]): Buffer {
  const block: Block = Object.keys(keys[0]!).map((label) => [label, keys.map((key) => key[label])]);
  return serialize(block);
}

function decode(bytes: Buffer): Row[] {
  const block = deserialize(bytes) as Block;
  const keys = block[0]![1].map((): Record<string, unknown> => ({}));
  for (const [label, values] of block) values.forEach((value, place) => (keys[place]![label] = value));
  return keys;
}
