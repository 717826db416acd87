import type { DriverError, DatabaseFailure } from './dialect.js';

/** Data exceptions, and the syntax error that `ltree`, `hstore` and `tsquery` raise for a value. */
const BAD_VALUE = /^22|^42601$|^42622$|^54000$/;
/** PostGIS gives nearly all of its complaints the code of an internal error. */
const INTERNAL_ERROR = 'XX000';
const BAD_CHARACTER = ['22P05', '22021'];

/** The same codes come from stored data too, so a request is blamed only where a parameter could not be read. */
export function postgresFailure(
  { code = '', where = '', message = '' }: DriverError,
  parameters: readonly unknown[],
): DatabaseFailure | undefined {
  if (code === '57014') return { kind: 'timeout' };
  if (!BAD_VALUE.test(code) && code !== INTERNAL_ERROR) return undefined;

  // The context names the parameter in every language. Before version 14 there is none, and the value is looked for.
  const position = /^[^:\n]*\$(\d+)[^\n]*$/m.exec(where)?.[1];
  if (code === INTERNAL_ERROR && !position) return antipodalFailure(message, parameters);
  const isCharacter = BAD_CHARACTER.includes(code);
  const suspects = suspectParameters(parameters, position, where).flat().map(String);
  const withNul = suspects.filter((text) => text.includes('\0'));
  if (withNul.length > 0) return { kind: 'malformed-value', values: withNul };
  if (isCharacter)
    return suspects.some((text) => /\P{ASCII}/u.test(text)) ? { kind: 'unstorable-character' } : undefined;
  const quoted = suspects.filter((text) => message.includes(`"${text}"`));
  const values = position && quoted.length === 0 ? suspects : quoted;
  return values.length > 0 ? { kind: 'malformed-value', values } : undefined;
}

/** The parameter that the error's context names. With no context it may be any, and with another context none. */
function suspectParameters(
  parameters: readonly unknown[],
  position: string | undefined,
  where: string,
): readonly unknown[] {
  if (position) return [parameters[Number(position) - 1]];
  return where ? [] : parameters;
}

/** A `geography` with an edge between opposite points of the globe is read, and refused only once it is compared. */
function antipodalFailure(message: string, parameters: readonly unknown[]): DatabaseFailure | undefined {
  if (!message.startsWith('Antipodal')) return undefined;
  const shapesWithEdges = parameters.map(String).filter((text) => /linestring|polygon|^0[01][\da-f]{16}/i.test(text));
  return shapesWithEdges.length > 0 ? { kind: 'malformed-value', values: shapesWithEdges } : undefined;
}
