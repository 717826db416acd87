import { attempt } from '../helpers/attempt.js';
import { isScalar } from '../helpers/objects.js';
import type { ValueType } from './value-type.js';

/** A column's transformer, with what start-up learnt about it. */
export interface Transformer {
  readonly to: (value: unknown) => unknown;
  readonly from: (value: unknown) => unknown;
  /** The property's JavaScript type: what `typeof` says, `date`, or `unknown`. */
  readonly takes: string;
  /** Whether it encodes text, so that a part of a value is no part of what is stored. */
  readonly encodes?: boolean;
  /** Whether the column is an array, whose elements are what `to` and `from` convert here. */
  readonly isPerElement: boolean;
  /** Present where the property is an object, which no client can send. */
  readonly wrapper?: Wrapper;
}

export interface TransformedRules {
  readonly type: ValueType;
  readonly stored: ValueType;
  readonly transformer: Transformer;
}

export type Wrapper = Wrapping & { readonly isInstance: (value: object) => boolean };

/** How the plain value that an object shows relates to what its column holds. */
export type Wrapping =
  /** They are the same. */
  | { readonly form: 'same' }
  /** The same, but `from` and `to` may tidy it, as by lowering the case of an address. */
  | { readonly form: 'text' }
  /** It shows the column's number times `10 ** exponent`; a moment shows that as milliseconds since 1970. */
  | { readonly form: 'scaled'; readonly exponent: number; readonly isMoment: boolean }
  /** It shows a moment, which `spell` writes in a way that `from` reads. */
  | { readonly form: 'moment'; readonly spell: (instant: number) => unknown; readonly isDay: boolean }
  /** `to` takes the plain value as well as the object. */
  | { readonly form: 'lenient' }
  /** Only the application can tell. */
  | { readonly form: 'opaque' };

const MAX_DEPTH = 3;

/**
 * The plain values that a property shows, as text. What `toJSON` gives is what clients see, so it stands alone;
 * without it, an object shows its fields and its own `toString` and `valueOf`.
 */
export function shownValues(property: unknown, depth = 0): string[] {
  if (isScalar(property)) return [String(property)];
  if (typeof property !== 'object' || !property || depth > MAX_DEPTH) return [];
  const object = property as { toJSON?: () => unknown; toString(): unknown; valueOf(): unknown };
  if (typeof object.toJSON === 'function') {
    const json = attempt(() => object.toJSON!());
    if (json !== property) return shownValues(json, depth + 1);
  }
  const conversions = [attempt(() => object.toString()), attempt(() => object.valueOf())].filter(
    (value) => isScalar(value) && !String(value).startsWith('[object '),
  );
  return [...(Object.values(object) as unknown[]), ...conversions].flatMap((part) => shownValues(part, depth + 1));
}

export const shows = (property: unknown, text: string): boolean =>
  shownValues(property).some((shown) => shown.toLowerCase() === text.toLowerCase());

const ISO_INSTANT = /^[+-]?\d{4,6}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)/;

/** The moment that a property shows, in milliseconds since 1970, or `NaN`. */
export function shownInstant(property: unknown): number {
  const [text] = shownValues(property).flatMap((shown) => ISO_INSTANT.exec(shown) ?? []);
  return Date.parse(text ?? '');
}

/**
 * The property that shows `instant`, made by `from`. Text without a zone may be read on any clock: if `16:05` comes
 * back as 15:05 UTC, `from` is asked again with `17:05`. The result is `undefined` if `from` gives no moment.
 */
export function propertyAt(instant: number, spell: (instant: number) => unknown, from: Transformer['from']): unknown {
  let written = instant;
  let property: unknown;
  // The second correction is for a change of the clocks between the first two tries.
  for (let tries = 0; tries < 3; tries++) {
    property = attempt(() => from(spell(written)));
    // Clocks differ by whole seconds; less than that is only what the spelling leaves out.
    const miss = Math.floor((instant - shownInstant(property)) / 1000) * 1000;
    if (Number.isNaN(miss)) return undefined;
    if (miss === 0) break;
    written += miss;
  }
  return property;
}
