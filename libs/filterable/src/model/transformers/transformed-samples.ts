import { attempt } from '../../helpers/attempt.js';
import type { Column } from '../../typeorm/metadata.js';
import { columnType, isArrayColumn } from '../column-type.js';
import { isBitField } from '../database-traits.js';
import { conversionsOf } from './transformer-chain.js';
import { samplesOf } from './wrapping.js';

/** A `from` that parses JSON gives a number for the text `1`, and would pass for one that always does. */
const JSON_TEXT = '{"key":1}';

/** For a `from` that reads only what its `to` wrote, as a decrypting one does. */
const PROPERTIES: readonly unknown[] = ['sample', { key: 1 }];

function storedSamples(column: Column): unknown[] {
  if (column.enum) return column.enum;
  if (isBitField(column)) return [Buffer.from([1])];
  const type = columnType(column);
  return type.kind === 'text' ? [...samplesOf(type), JSON_TEXT] : samplesOf(type);
}

/**
 * What a transformed column's property looks like in JSON, for sample values of the column: `[0.01, 0.03]` for one
 * of cents. It is empty where samples tell nothing, as of a JSON column, which can hold anything.
 */
export function transformedSamples(column: Column): unknown[] {
  const { kind } = columnType(column);
  if (kind === 'json' || kind === 'other') return [];
  const { to, from } = conversionsOf(column);

  const shown = (samples: readonly unknown[], read: (sample: unknown) => unknown): unknown[] =>
    samples
      .map((sample) => attempt(() => asJson(read(isArrayColumn(column) ? [sample] : sample))))
      .filter((json) => json !== undefined && json !== null);
  const ofStored = shown(storedSamples(column), from);
  return ofStored.length > 0 ? ofStored : shown(PROPERTIES, (property) => from(to(property)));
}

/** An application that returns a `bigint` has taught JSON to write it, nearly always as text. */
function asJson(property: unknown): unknown {
  return JSON.parse(
    JSON.stringify(property, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value)),
  );
}
