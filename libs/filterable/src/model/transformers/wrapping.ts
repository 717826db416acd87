import { attempt } from '../../helpers/attempt.js';
import { isScalar } from '../../helpers/objects.js';
import { parseDecimal } from '../../values/numbers.js';
import { MILLISECONDS_PER_DAY } from '../../values/time-units.js';
import {
  propertyAt,
  shownInstant,
  shownValues,
  shows,
  type Transformer,
  type Wrapping,
} from '../../values/transformer.js';
import { isCalendar, isNumeric, type ValueType } from '../../values/value-type.js';

type Conversions = Pick<Transformer, 'to' | 'from'>;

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

/** Finds out, by round trips of samples, how an object stands for its column's value. */
export function wrappingOf(conversions: Conversions, type: ValueType): Wrapping {
  if (isCalendar(type)) return calendarWrapping(conversions, type);
  const readings = samplesOf(type)
    .map((stored) => ({ stored, property: attempt(() => conversions.from(stored)) }))
    .filter(({ property }) => typeof property === 'object' && property !== null);
  const found = isNumeric(type) ? numberWrapping(conversions, readings) : textWrapping(conversions, readings);
  return found ?? { form: isLenient(conversions, type, readings) ? 'lenient' : 'opaque' };
}

interface Reading {
  readonly stored: unknown;
  readonly property: unknown;
}

/** An object around a date leaves its meaning alone, unless it moves it to another clock. */
function calendarWrapping({ from }: Conversions, { kind }: ValueType): Wrapping {
  const spell = (instant: number): Date => new Date(instant);
  const moves = (instant: number): boolean => Math.abs(shownInstant(attempt(() => from(spell(instant)))) - instant) > 0;
  const inSummer = SAMPLE_INSTANT + 180 * MILLISECONDS_PER_DAY;
  return kind === 'timestamp' && [SAMPLE_INSTANT, inSummer].some(moves)
    ? { form: 'moment', spell, isDay: false }
    : { form: 'same' };
}

function numberWrapping({ to }: Conversions, readings: readonly Reading[]): Wrapping | undefined {
  const ofMoments = exponentOf(readings.map(({ stored, property }) => [stored, shownInstant(property)]));
  if (ofMoments !== undefined) return { form: 'scaled', exponent: ofMoments, isMoment: true };

  // A `to` that scales plain numbers says itself what they mean.
  const ofPlain = exponentOf([12, 25].map((plain) => [attempt(() => to(plain)), plain]));
  if (ofPlain) return { form: 'scaled', exponent: ofPlain, isMoment: false };

  // What is the same for every sample, such as a currency, says nothing. The rest must agree.
  const shown = readings.map(({ property }) => shownValues(property));
  const varying = (shown[0] ?? [])
    .map((_, place) => shown.map((values) => values[place]))
    .filter((values) => readings.length === 1 || new Set(values).size > 1);
  const exponents = new Set(
    varying.map((values) => exponentOf(values.map((value, i) => [readings[i]!.stored, value]))),
  );
  const [exponent] = exponents;
  return exponents.size === 1 && exponent !== undefined ? { form: 'scaled', exponent, isMoment: false } : undefined;
}

/** The power of ten that takes the first of every pair to the second, if there is one. */
function exponentOf(pairs: readonly (readonly [stored: unknown, shown: unknown])[]): number | undefined {
  const numbers = pairs.map((pair) => pair.map((value) => (isScalar(value) ? Number(value) : NaN)) as [number, number]);
  const [first] = numbers;
  const exponent = first ? Math.round(Math.log10(first[1] / first[0])) : NaN;
  const fits = ([stored, shown]: [number, number]): boolean =>
    parseDecimal(`${stored}e${exponent}`) === parseDecimal(shown.toPrecision(15));
  return Number.isFinite(exponent) && attempt(() => numbers.every(fits)) ? exponent + 0 : undefined;
}

const iso = (instant: number): string => new Date(instant).toISOString();
const spaced = (instant: number): string => iso(instant).replace('T', ' ');
const INSTANT_SPELLINGS: readonly ((instant: number) => string)[] = [
  iso,
  (instant) => spaced(instant).replace('Z', ' Z'),
  (instant) => iso(instant).slice(0, 23),
  (instant) => spaced(instant).slice(0, 23),
  (instant) => `${iso(instant).slice(0, 19)}Z`,
  (instant) => iso(instant).slice(0, 19),
  (instant) => spaced(instant).slice(0, 19),
];

function textWrapping({ to, from }: Conversions, readings: readonly Reading[]): Wrapping | undefined {
  const holdsText = ({ stored, property }: Reading): boolean =>
    isScalar(stored) &&
    (shownValues(property).length > 0 ? shows(property, String(stored)) : attempt(() => to(property)) === stored);
  const holder = readings.find(holdsText);
  // A `to` that spreads a set takes text too, letter by letter.
  const spreads = attempt(() => to('sample') !== 'sample' && to('sample') === to(Array.from('sample')));
  const takesText = holder && isScalar(attempt(() => to(holder.stored))) && tellsApart(to, readings) && !spreads;
  if (holder) return takesText ? undefined : { form: 'text' };

  const day = iso(SAMPLE_INSTANT).slice(0, 10);
  if (attempt(() => !Number.isNaN(shownInstant(from(day))) && to(from(day)) === day))
    return { form: 'moment', spell: (instant) => iso(instant).slice(0, 10), isDay: true };
  const spell = INSTANT_SPELLINGS.find((one) => shownInstant(propertyAt(SAMPLE_INSTANT, one, from)) === SAMPLE_INSTANT);
  return spell && { form: 'moment', spell, isDay: false };
}

/** Whether `to` gives different results for different plain values, and so does not merely miss a field in each. */
function tellsApart(to: Conversions['to'], readings: readonly Reading[]): boolean {
  const plain = [...new Set([...readings.map(({ stored }) => String(stored)), ...SAMPLE_TEXTS])];
  const results = plain.map((text) => attempt(() => to(text))).filter((result) => result !== undefined);
  return (
    results.map(String).some((result) => !result.includes('undefined')) &&
    (results.length === 1 || new Set(results).size > 1)
  );
}

/** Whether `to` gives for a plain value what it gives for the object that shows it. */
function isLenient({ to, from }: Conversions, type: ValueType, readings: readonly Reading[]): boolean {
  if (!isNumeric(type)) return tellsApart(to, readings);
  const fraction = type.kind === 'decimal' || type.kind === 'float' ? attempt(() => from('1.25')) : undefined;
  return [...readings, ...(fraction ? [{ stored: '1.25', property: fraction }] : [])].every(({ stored, property }) => {
    const shown = shownValues(property);
    const plain = [...shown, String(stored)];
    const results = plain.map((text) => attempt(() => Number(to(Number.isNaN(Number(text)) ? text : Number(text)))));
    return results.includes(Number(stored));
  });
}
