import { refuse } from '../errors/request-fault.js';

export const ANY_RUN = Symbol.for('nestjs-filterable:any-run');
const ANY_CHARACTER = Symbol.for('nestjs-filterable:any-character');

/** Literal text and wildcards, free of any one database's escaping. */
export type Pattern = readonly (string | typeof ANY_RUN | typeof ANY_CHARACTER)[];

/** Reads a `like` value: `%` or `*` is any run, `_` is one character, and `\` escapes. */
export function parsePattern(text: string): Pattern {
  return (text.match(/[%*]+|_|\\.?|[^%*_\\]+/gsu) ?? []).map((part) => {
    if (part === '_') return ANY_CHARACTER;
    if (/^[%*]/.test(part)) return ANY_RUN;
    return part.startsWith('\\') ? part.slice(1) || refuse('danglingEscape') : part;
  });
}

export function writePattern(
  pattern: Pattern,
  anyRun: string,
  anyCharacter: string,
  literal: (text: string) => string,
): string {
  return pattern
    .map((part) => {
      if (typeof part === 'string') return literal(part);
      return part === ANY_RUN ? anyRun : anyCharacter;
    })
    .join('');
}
