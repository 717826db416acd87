import type { ValueTransformer } from 'typeorm';
import type { Column } from '../../typeorm/metadata.js';
import type { Transformer } from '../../values/transformer.js';

/** `to` gives the stored value for a property, and `from` the property for a stored value. */
export type Conversions = Pick<Transformer, 'to' | 'from'>;

const chainOf = (column: Column): ValueTransformer[] => [column.transformer ?? []].flat();

export const hasTransformer = (column: Column): boolean => chainOf(column).length > 0;

/** A column's transformers as one. As in TypeORM, `to` runs through them from first to last, and `from` backwards. */
export function conversionsOf(column: Column): Conversions {
  const chain = chainOf(column);
  return {
    to: (property) => chain.reduce<unknown>((value, step) => step.to(value), property),
    from: (stored) => chain.reduceRight<unknown>((value, step) => step.from(value), stored),
  };
}
