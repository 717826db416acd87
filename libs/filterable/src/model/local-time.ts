import { misconfigured } from '../errors/configuration.error.js';
import { attempt } from '../helpers/attempt.js';
import { isCalendar } from '../values/value-type.js';
import type { Field } from './field.js';
import { ticksPerSecond } from './group-keys.js';

/** The field, once it is known that SQL can tell its time. That takes the same as putting it in buckets does. */
export function checkLocalTime(field: Field, path: string): Field {
  if (field.shape !== 'value' || !isCalendar(field.type)) misconfigured(`local("${path}") needs a timestamp`);
  if (!attempt(() => [ticksPerSecond(field, { timeZone: 'UTC' })])) {
    misconfigured(
      `local("${path}") needs a column that holds the same time as its property, or seconds or milliseconds since 1970`,
    );
  }
  return field;
}
