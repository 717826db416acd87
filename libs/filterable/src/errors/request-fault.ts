import type { Choices } from '../helpers/choices.js';
import { defaultMessages, type MessageKey, type Messages } from './messages.js';

/** The part of an HTTP request that something came from. */
export type Source = Choices<'query' | 'body'>;

/** Where in a request a fault lies. */
export interface Location {
  readonly source?: Source;
  /** The query key, or a place in the body such as `filters[1].value`. */
  readonly parameter?: string;
  /** The public name of the field. */
  readonly field?: string;
  /** The zero-based offset in a `filter` expression. */
  readonly position?: number;
}

/** Something wrong with a request, not yet put into words. */
export interface RequestFault extends Location {
  readonly key: MessageKey;
  readonly details?: Readonly<Record<string, string | number>>;
  readonly allowed?: readonly (string | number)[];
  readonly suggestion?: string;
}

/** The most characters of one detail, such as a client's value, that a message repeats. */
const ECHO_LENGTH = 200;

export function wordFault({ key, details = {} }: RequestFault, messages: Partial<Messages> = {}): string {
  return (messages[key] ?? defaultMessages[key]).replace(/\{(\w+)\}/g, (placeholder, name: string) => {
    const text = String(details[name] ?? placeholder);
    return text.length > ECHO_LENGTH ? `${text.slice(0, ECHO_LENGTH)}…` : text;
  });
}

/** Carries one fault from where it is noticed to the stage that knows its place in the request. */
export class RequestFaultError extends Error {
  constructor(readonly fault: RequestFault) {
    super(wordFault(fault));
  }
}

export function refuse(key: MessageKey, details?: RequestFault['details'], more?: Partial<RequestFault>): never {
  throw new RequestFaultError({ key, details, ...more });
}

/**
 * Thrown by a custom filter to answer 400 with the code `invalid_value`.
 *
 * @example
 * if (radius > 100) throw new InvalidValueError('the radius is at most 100 km');
 */
export class InvalidValueError extends RequestFaultError {
  override readonly name = 'InvalidValueError';

  constructor(message: string) {
    super({ key: 'customValue', details: { message } });
  }
}
