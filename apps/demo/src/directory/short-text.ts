import { Matches, type ValidationOptions } from 'class-validator';

/** PostgreSQL's JSON can hold neither the null character nor half of a surrogate pair. */
const SHORT_TEXT = /^(?!\s)[^\p{Control}\p{Surrogate}]{1,60}(?<!\s)$/u;

/** Accepts one short line of any text, markup included. */
export function IsShortText(options: ValidationOptions = {}): PropertyDecorator {
  const message = '$property must be one line of 1 to 60 characters, with no space at either end';
  return Matches(SHORT_TEXT, { message, ...options });
}
