import { attempt } from '../../helpers/attempt.js';
import { memoize } from '../../helpers/memoize.js';
import type { Column } from '../../typeorm/metadata.js';
import { columnType, isArrayColumn } from '../column-type.js';
import { referenceChain } from '../references.js';
import { conversionsOf, hasTransformer } from './transformer-chain.js';

const SAMPLE = 'sample';
const DOCUMENT = { value: SAMPLE };

/** The property's type is unknown at run time, so `to` is offered one value of each. */
const PROPERTIES: readonly unknown[] = [SAMPLE, 1, true, new Date(0), DOCUMENT, Buffer.from(SAMPLE)];

/** With only two, a `to` that writes the current time would differ now and then. */
const TRIES = 3;

function differsEachTime(store: () => unknown): boolean {
  const spellings = new Set<string>();
  while (spellings.size < TRIES) {
    const spelling = attempt(() => JSON.stringify(store()));
    if (spelling === undefined || spellings.has(spelling)) return false;
    spellings.add(spelling);
  }
  return true;
}

function storesAtRandom(column: Column): boolean {
  const { kind } = columnType(column);
  if (!hasTransformer(column) || !['text', 'binary', 'json'].includes(kind)) return false;
  const { to } = conversionsOf(column);

  // A document that only gains a random id still holds its values.
  if (kind === 'json' && attempt(() => JSON.stringify(to({ ...DOCUMENT })).includes(SAMPLE))) return false;
  // Each call gets a copy, since `to` may change an object in place.
  const copyOf = (property: unknown): unknown => (property === DOCUMENT ? { ...DOCUMENT } : property);
  return PROPERTIES.some((property) =>
    differsEachTime(() => to(isArrayColumn(column) ? [copyOf(property)] : copyOf(property))),
  );
}

/**
 * Whether a column's transformer stores one value differently each time, as encryption with a random vector or a
 * salted hash does. The database can then tell only whether the column is null.
 */
export const isRandomized = memoize((column: Column): boolean => referenceChain(column).some(storesAtRandom));
