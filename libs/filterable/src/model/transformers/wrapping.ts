// A transformer may turn a column's value into an object, such as `Money` or `Email`. A client can send only the plain
// value that it sees in JSON, and `to` may take only the object. This file finds out how that plain value relates to
// the stored one, by calling the transformer on samples. `values/object-property.ts` applies the answer to requests.
import { attempt } from '../../helpers/attempt.js';
import { isObject, isScalar } from '../../helpers/objects.js';
import { parseDecimal } from '../../values/numbers.js';
import { MILLISECONDS_PER_DAY } from '../../values/time-units.js';
import { propertyAt, shownInstant, shownValues, shows, type Wrapping } from '../../values/transformer.js';
import { isCalendar, isNumeric, type ValueType } from '../../values/value-type.js';
import type { Conversions } from './transformer-chain.js';

/** A sample value of the column, and the object that `from` made of it. */
interface Reading {
  readonly stored: unknown;
  readonly property: unknown;
}

const SAMPLE_UUID = '0a1b2c3d-0000-4000-8000-000000000001';
const SAMPLE_TEXTS = [
  '1',
  'sample',
  'ann@example.com',
  'https://example.com/a',
  '+14155550123',
  'EUR',
  'DE',
  '#a1b2c3',
];
const SAMPLE_INSTANT = Date.UTC(2001, 1, 3, 16, 5, 6);

/** Values as a driver would hand them to `from`. Some drivers give a long number as text, and some do not. */
export function samplesOf({ kind, members = [] }: ValueType): unknown[] {
  const samples: Partial<Record<ValueType['kind'], readonly unknown[]>> = {
    integer: [1, 3, 100, 123_000],
    float: [1, 3, 0.25, 123.5],
    bigint: ['1', '3', '100', '123000', 1, 123_000],
    decimal: ['1', '3', '100', '123000', 1, 123_000],
    boolean: [true, false],
    enum: members,
    uuid: ['1', SAMPLE_UUID],
    date: ['2000-01-01'],
    time: ['1', '16:05:06'],
    timestamp: [new Date(0)],
    binary: [Buffer.alloc(16)],
  };
  return [...(samples[kind] ?? [...SAMPLE_TEXTS, SAMPLE_UUID, '192.0.2.1', '2001-02-03'])];
}

/**
 * How the object that a transformer makes stands for its column's value.
 *
 * Take an integer column of cents, whose `from` makes a `Money` that JSON shows as `{ amount, currency }`. The samples
 * 1, 3 and 100 show the amounts 0.01, 0.03 and 1, so the result is `{ form: 'scaled', exponent: -2, isMoment: false }`.
 * A filter on the price 9.99 then compares the column with 999.
 *
 * | Column    | What `from` makes                           | Form                                     |
 * | --------- | ------------------------------------------- | ---------------------------------------- |
 * | timestamp | an object that shows the same instant       | `same`                                   |
 * | integer   | an object that shows a moment, from seconds | `scaled`, with exponent 3 and `isMoment` |
 * | text      | an `Email`, which `to` needs as an object   | `text`                                   |
 * | text      | an object that shows a moment               | `moment`                                 |
 * | text      | an `Email`, but `to` takes plain text too   | `lenient`                                |
 *
 * Where no rule fits, the form is `opaque`.
 */
export function wrappingOf(conversions: Conversions, type: ValueType): Wrapping {
  if (isCalendar(type)) return calendarWrapping(conversions, type);
  const readings = samplesOf(type)
    .map((stored) => ({ stored, property: attempt(() => conversions.from(stored)) }))
    .filter(({ property }) => isObject(property));
  const found = isNumeric(type) ? numberWrapping(conversions, readings) : textWrapping(conversions, readings);
  return found ?? { form: isLenient(conversions, type, readings) ? 'lenient' : 'opaque' };
}

/**
 * For a date or timestamp column. The object means what the column holds, unless it shows another instant, as when
 * `from` reads a stored 16:05 as Berlin's time. Two seasons are tried, since a zone may match UTC in one of them.
 */
function calendarWrapping({ from }: Conversions, { kind }: ValueType): Wrapping {
  const spell = (instant: number): Date => new Date(instant);
  const showsAnotherInstant = (instant: number): boolean => {
    const shown = shownInstant(attempt(() => from(spell(instant))));
    return !Number.isNaN(shown) && shown !== instant;
  };
  const halfYearLater = SAMPLE_INSTANT + 180 * MILLISECONDS_PER_DAY;
  const isShifted = kind === 'timestamp' && [SAMPLE_INSTANT, halfYearLater].some(showsAnotherInstant);
  return isShifted ? { form: 'moment', spell, isDay: false } : { form: 'same' };
}

/** For a column of numbers: looks for a power of ten between the stored number and the shown one. */
function numberWrapping({ to }: Conversions, readings: readonly Reading[]): Wrapping | undefined {
  const momentExponent = exponentOf(
    readings.map(({ stored, property }) => ({ stored, shown: shownInstant(property) })),
  );
  if (momentExponent !== undefined) return { form: 'scaled', exponent: momentExponent, isMoment: true };

  // A `to` that stores the plain number 12 as 1200 tells the scale itself. One that leaves it at 12 tells nothing.
  const plainExponent = exponentOf([12, 25].map((shown) => ({ stored: attempt(() => to(shown)), shown })));
  if (plainExponent !== undefined && plainExponent !== 0)
    return { form: 'scaled', exponent: plainExponent, isMoment: false };

  const exponent = exponentOfShownValues(readings);
  return exponent === undefined ? undefined : { form: 'scaled', exponent, isMoment: false };
}

/**
 * The power of ten on which all the values that an object shows agree. A value that is the same for every sample, such
 * as a currency, is left out. So `{ amount, currency }` has an exponent, and `{ euros, cents }` has none.
 */
function exponentOfShownValues(readings: readonly Reading[]): number | undefined {
  const shownByReading = readings.map(({ property }) => shownValues(property));
  const valueCount = shownByReading[0]?.length ?? 0;
  const exponents = new Set<number | undefined>();
  for (let place = 0; place < valueCount; place++) {
    const pairs = readings.map(({ stored }, index) => ({ stored, shown: shownByReading[index]![place] }));
    const isConstant = readings.length > 1 && new Set(pairs.map(({ shown }) => shown)).size === 1;
    if (!isConstant) exponents.add(exponentOf(pairs));
  }
  const [exponent] = exponents;
  return exponents.size === 1 ? exponent : undefined;
}

const toNumber = (value: unknown): number => (isScalar(value) ? Number(value) : NaN);

/** The power of ten that takes every stored number to its shown one, if there is one: -2 for 100 shown as 1. */
function exponentOf(pairs: readonly { stored: unknown; shown: unknown }[]): number | undefined {
  const [first] = pairs;
  if (!first) return undefined;
  const exponent = Math.round(Math.log10(toNumber(first.shown) / toNumber(first.stored)));
  if (!Number.isFinite(exponent)) return undefined;

  // Digits are compared, since a product in floating point may be off in its last place.
  const fitsEveryPair = attempt(() =>
    pairs.every(
      ({ stored, shown }) =>
        parseDecimal(`${toNumber(stored)}e${exponent}`) === parseDecimal(toNumber(shown).toPrecision(15)),
    ),
  );
  // Adding zero turns the -0 that rounding can give into 0.
  return fitsEveryPair ? exponent + 0 : undefined;
}

const iso = (instant: number): string => new Date(instant).toISOString();
const spaced = (instant: number): string => iso(instant).replace('T', ' ');

/** The ways in which a text column may hold a moment, such as `2001-02-03T16:05:06.000Z` or `2001-02-03 16:05:06`. */
const INSTANT_SPELLINGS: readonly ((instant: number) => string)[] = [
  iso,
  (instant) => spaced(instant).replace('Z', ' Z'),
  (instant) => iso(instant).slice(0, 23),
  (instant) => spaced(instant).slice(0, 23),
  (instant) => `${iso(instant).slice(0, 19)}Z`,
  (instant) => iso(instant).slice(0, 19),
  (instant) => spaced(instant).slice(0, 19),
];

/**
 * For any other column: the object shows either the stored text or a moment. The result is `undefined` if it shows
 * neither, or if `to` takes the plain text, so that no object has to be made.
 */
function textWrapping(conversions: Conversions, readings: readonly Reading[]): Wrapping | undefined {
  const { to } = conversions;
  const holder = readings.find((reading) => holdsStoredText(to, reading));
  if (!holder) return momentWrapping(conversions);
  const takesText = isScalar(attempt(() => to(holder.stored))) && tellsApart(to, readings) && !spreadsText(to);
  return takesText ? undefined : { form: 'text' };
}

/** Whether the object shows the stored text or, if it shows nothing, gives that text back to `to`. */
function holdsStoredText(to: Conversions['to'], { stored, property }: Reading): boolean {
  if (!isScalar(stored)) return false;
  if (shownValues(property).length > 0) return shows(property, String(stored));
  return attempt(() => to(property)) === stored;
}

/** A `to` written for a set, such as `[...tags].join()`, only seems to take text: it stores `ab` as `a,b`. */
function spreadsText(to: Conversions['to']): boolean {
  return attempt(() => to('sample') !== 'sample' && to('sample') === to(Array.from('sample'))) ?? false;
}

/** For text that holds a day or a moment: finds a spelling that `from` reads. */
function momentWrapping({ to, from }: Conversions): Wrapping | undefined {
  const spellDay = (instant: number): string => iso(instant).slice(0, 10);
  const day = spellDay(SAMPLE_INSTANT);
  const holdsDays = attempt(() => !Number.isNaN(shownInstant(from(day))) && to(from(day)) === day);
  if (holdsDays) return { form: 'moment', spell: spellDay, isDay: true };

  const spell = INSTANT_SPELLINGS.find(
    (candidate) => shownInstant(propertyAt(SAMPLE_INSTANT, candidate, from)) === SAMPLE_INSTANT,
  );
  return spell && { form: 'moment', spell, isDay: false };
}

/**
 * Whether `to` gives different results for different plain texts. One that reads `email.address` does not throw on a
 * string, but gives `undefined`, or text with that word in it, for all of them.
 */
function tellsApart(to: Conversions['to'], readings: readonly Reading[]): boolean {
  const texts = new Set([...readings.map(({ stored }) => String(stored)), ...SAMPLE_TEXTS]);
  const results = [...texts].map((text) => attempt(() => to(text))).filter((result) => result !== undefined);
  const hasRealResult = results.map(String).some((result) => !result.includes('undefined'));
  return hasRealResult && (results.length === 1 || new Set(results).size > 1);
}

/** Whether `to` gives for a plain value what it gives for the object that shows it. */
function isLenient({ to, from }: Conversions, type: ValueType, readings: readonly Reading[]): boolean {
  if (!isNumeric(type)) return tellsApart(to, readings);
  const holdsFractions = type.kind === 'decimal' || type.kind === 'float';
  const fraction = holdsFractions ? attempt(() => from('1.25')) : undefined;
  const tried = fraction ? [...readings, { stored: '1.25', property: fraction }] : readings;
  return tried.every((reading) => storesPlainNumber(to, reading));
}

/** Whether `to` gives the stored number for one of the values that the object shows, or for that number itself. */
function storesPlainNumber(to: Conversions['to'], { stored, property }: Reading): boolean {
  const texts = [...shownValues(property), String(stored)];
  const plainValues = texts.map((text) => (Number.isNaN(Number(text)) ? text : Number(text)));
  const results = plainValues.map((plain) => attempt(() => Number(to(plain))));
  return results.includes(Number(stored));
}
