import { refuse } from '../errors/request-fault.js';
import { attempt } from '../helpers/attempt.js';
import { isDate } from '../helpers/objects.js';
import type { Clock } from './clock.js';
import { conform, isWhole, textOf } from './conform.js';
import { parseDecimal } from './numbers.js';
import { storedForPlain, transform } from './plain-property.js';
import { propertyAt, shownInstant, shows, type TransformedRules, type Wrapper } from './transformer.js';
import { firstOf, isCalendar, isSpan, lastOf, type Scalar, span, type StoredValue } from './value-type.js';

/** For a property that is an object. Only such an object reaches `to`, unless `to` is known to take plain values. */
export function storedForWrapper(value: unknown, rules: TransformedRules, wrapper: Wrapper, clock: Clock): StoredValue {
  const { type, stored, transformer } = rules;
  const isObject = typeof value === 'object' && value !== null && !isSpan(value) && !isDate(value);
  if (isObject && (wrapper.isInstance(value) || !('toJSON' in value))) {
    const isMoment = isCalendar(type) && wrapper.form !== 'same' && !Number.isNaN(shownInstant(value));
    // A moment that is finer than its column must not be rounded by `to`.
    if (!isMoment || wrapper.form !== 'scaled') return transform(value, rules, clock);
    return storedForWrapper(new Date(shownInstant(value)), rules, wrapper, clock);
  }

  switch (wrapper.form) {
    case 'same':
      return conform(value, stored, clock);
    case 'lenient':
      return storedForPlain(value, rules, clock);
    case 'opaque': {
      if (isObject) return transform(value, rules, clock);
      const text = textOf(value, type);
      const returns = shows(
        attempt(() => transformer.from(transformer.to(value))),
        text,
      );
      return returns ? transform(value, rules, clock) : refuse('notConvertible', { value: text });
    }
    case 'text': {
      if (isCalendar(type)) return storedForPlain(value, rules, clock);
      const text = textOf(value, type);
      const property = attempt(() => transformer.from(firstOf(conform(text, stored, clock))));
      // A part of a value, as for `contains`, makes no object, or one that shows something else.
      return shows(property, text) ? transform(property, rules, clock) : conform(text, stored, clock);
    }
    case 'scaled': {
      if (wrapper.isMoment && !isCalendar(type) && !isDate(value)) {
        const takesNumbers = Number(attempt(() => transformer.to(123_000))) > 0;
        return takesNumbers ? storedForPlain(value, rules, clock) : conform(value, stored, clock);
      }
      const ends = wrapper.isMoment ? instantsOf(value, clock) : [textOf(value, type)];
      const [first, last = first] = ends.map((end) =>
        parseDecimal(`${parseDecimal(String(end).trim())}e${-wrapper.exponent}`),
      );
      const fit = (digits: string, way: 'up' | 'down'): Scalar =>
        firstOf(conform(isWhole(stored) ? rounded(digits, way) : digits, stored, clock));
      const low = fit(first!, 'up');
      const high = fit(last!, 'down');
      if (low === high) return low;
      return transformer.isPerElement ? refuse('notConvertible', { value: textOf(value, type) }) : span(low, high);
    }
    case 'moment':
      if (!isCalendar(type) && !isDate(value)) return conform(value, stored, clock);
      if (wrapper.isDay && type.kind === 'date') return conform(value, type, clock);
      return storedMoments(instantsOf(value, clock), wrapper.spell, rules, clock);
  }
}

function instantsOf(value: unknown, clock: Clock): [first: number, last: number] {
  const given = conform(value, { kind: 'timestamp' }, clock);
  return [Date.parse(firstOf(given) as string), Date.parse(lastOf(given) as string)];
}

/**
 * Milliseconds that round a moment up to the next second, minute or day, for a `to` that writes nothing finer.
 * Without them, a range from 10:00:00.500 would be stored as from 10:00:00, and find rows that lie before it.
 */
const ROUNDINGS = [0, 999, 59_999, 86_399_999];

function storedMoments(
  [first, last]: [number, number],
  spell: (instant: number) => unknown,
  rules: TransformedRules,
  clock: Clock,
): StoredValue {
  const { to, from } = rules.transformer;
  const at = (instant: number): unknown =>
    propertyAt(instant, spell, from) ?? refuse('notConvertible', { value: new Date(instant).toISOString() });
  const survives = (later: number): boolean => shownInstant(attempt(() => from(to(at(first + later))))) >= first;
  const start = at(first + (ROUNDINGS.find(survives) ?? 0));
  return span(firstOf(transform(start, rules, clock)), lastOf(transform(at(last), rules, clock)));
}

/** Rounds decimal digits to a whole number: `-1.5` goes up to -1, and down to -2. */
function rounded(digits: string, way: 'up' | 'down'): bigint {
  const [whole, fraction] = digits.split('.');
  const isAwayFromZero = fraction !== undefined && digits.startsWith('-') === (way === 'down');
  if (!isAwayFromZero) return BigInt(whole!);
  return BigInt(whole!) + (way === 'up' ? 1n : -1n);
}
