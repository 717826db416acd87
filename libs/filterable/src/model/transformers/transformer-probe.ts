import { attempt } from '../../helpers/attempt.js';
import { isDate, isScalar } from '../../helpers/objects.js';
import type { Column } from '../../typeorm/metadata.js';
import type { Transformer } from '../../values/transformer.js';
import { isNumeric, type ValueType } from '../../values/value-type.js';
import { isArrayColumn } from '../column-type.js';
import { isBitField } from '../database-traits.js';
import { conversionsOf, hasTransformer } from './transformer-chain.js';
import { samplesOf, wrappingOf } from './wrapping.js';

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null && !isDate(value);

/**
 * A transformer's signature is gone at run time, so what it makes of samples tells the property's type:
 * `9.99` for a column of cents, `true` for one of Y and N.
 */
export function probeTransformer(column: Column, type: ValueType): Transformer | undefined {
  if (!hasTransformer(column)) return undefined;
  const conversions = conversionsOf(column);
  const isPerElement = isArrayColumn(column);
  const perElement = (convert: (value: unknown) => unknown) => (value: unknown) =>
    isPerElement ? (convert([value]) as unknown[])[0] : convert(value);
  const to = perElement(conversions.to);
  const from = perElement(conversions.from);

  const samples = isBitField(column) ? [Buffer.from([1])] : samplesOf(type);
  const properties = samples.map((sample) => attempt(() => from(sample)));
  // A class such as `Email` refuses most samples. If the first gives nothing, any sample that gives an object counts.
  const property = properties[0] ?? properties.find(isObject) ?? undefined;
  const encodes = type.kind === 'text' && encodesText(to);
  if (!isObject(property) || property instanceof Uint8Array) {
    return { to, from, takes: typeNameOf(property), encodes, isPerElement };
  }

  const wrapping = wrappingOf({ to, from }, type);
  const prototype = Object.getPrototypeOf(property) as object | null;
  // A plain object has no class by which to know it.
  const isInstance = (value: object): boolean =>
    Object.getPrototypeOf(prototype ?? {}) !== null && Object.prototype.isPrototypeOf.call(prototype, value);
  const respells = (sample: unknown): boolean => {
    const again = attempt(() => to(from(sample)));
    return isScalar(again) && String(again).toLowerCase() !== String(sample).toLowerCase();
  };
  return {
    to,
    from,
    takes: 'object',
    encodes: wrapping.form === 'text' ? !isNumeric(type) && respells(samples[properties.findIndex(isObject)]) : encodes,
    isPerElement,
    wrapper: { ...wrapping, isInstance },
  };
}

function typeNameOf(property: unknown): Transformer['takes'] {
  if (property === undefined) return 'unknown';
  return isDate(property) ? 'date' : typeof property;
}

/** Whether a part of a text is no part of what is stored. Base64 encodes, and `toLowerCase` does not. */
function encodesText(to: Transformer['to']): boolean {
  return attempt(() => to('ab') !== `${to('a') as string}${to('b') as string}`) ?? false;
}
