// A search that forgives a typo. A regular expression says exactly what is found, and a trigram index finds the
// candidates: one typo leaves one half of a word whole. For `prnter`:
//
//     (subject ILIKE '%prn%' OR subject ILIKE '%ter%') AND (lower(subject) ~ '…' OR subject ILIKE '%prnter%') IS TRUE
//
// pg_trgm's own operators would need a lower threshold, which is a setting of the session, and would then find many
// words that are merely alike.
import { ANY_RUN } from '../../values/pattern.js';
import { all, any, type Bind, rowByRow, type TypedSql } from '../fragments.js';
import type { LikeOptions } from './dialect.js';
import { comparableText, likeSql, type TextSupport } from './postgres-text.js';

/** The shortest word of a text that is found with a letter missing or wrong. */
const SHORTEST_WORD = 6;
/** A longer term is looked for as it is, since its regular expression would be slow to compile. */
const LONGEST_TERM = 100;
const TRIGRAM_LENGTH = 3;

/** Runs of letters and digits, and single other characters. */
const PIECES = /[\p{L}\p{M}\p{N}]+|./gsu;
const LETTERS = /[\p{L}\p{M}]/gu;
/** An ASCII letter or any character beyond ASCII. Unlike `[[:alpha:]]`, it means the same in every locale. */
const ANY_LETTER = '[^\\x01-\\x40\\x5b-\\x60\\x7b-\\x7f]';

/** Whether a piece of a term has enough letters to be a long word with one missing or wrong. */
const mayHaveTypo = (piece: string): boolean => (piece.match(LETTERS)?.length ?? 0) >= SHORTEST_WORD - 1;

/** The regular expression for one character. It stays one after `lower` and `unaccent`, which makes `ss` of `ß`. */
function characterSource(character: string, { unaccent }: LikeOptions): string {
  if (/σ/iu.test(character)) return '[σς]';
  if (/^[a-z\d]$/i.test(character)) return character;
  if (/^\p{ASCII}$/u.test(character)) return `\\${character}`;
  // `unaccent` makes brackets and other operators of some signs, such as `(C)` of `©`.
  const isSign = !/[\p{Lu}\p{Ll}\p{Lt}\p{Lo}\p{M}]/u.test(character);
  return unaccent && isSign ? '.' : `(?:${character})`;
}

/**
 * The regular expression for these characters with a letter put in before one of them, or with `mayReplace` in its
 * place. The typo is in the first half or in the second, which keeps it shorter than a list of every position.
 */
function withOneTypo(characters: readonly string[], mayReplace: boolean): string {
  if (characters.length === 1) return `${ANY_LETTER}${characters[0]}${mayReplace ? '?' : ''}`;
  const first = characters.slice(0, characters.length >> 1);
  const second = characters.slice(first.length);
  const inFirst = withOneTypo(first, mayReplace) + second.join('');
  const inSecond = first.join('') + withOneTypo(second, mayReplace);
  return `(?:${inFirst}|${inSecond})`;
}

function pieceSource(piece: string, options: LikeOptions): string {
  const characters = Array.from(piece, (character) => `(?:${characterSource(character, options)})`);
  const exact = characters.join('');
  if (!mayHaveTypo(piece)) return exact;
  // In a phrase, the letter that is missing may also be the last of a word that others follow.
  return `(?:${exact}${ANY_LETTER}?|${withOneTypo(characters, characters.length >= SHORTEST_WORD)})`;
}

/** The two halves of a word. Those of five letters share the middle one, which is safe as none of them is replaced. */
function halvesOf(word: string): string[] {
  const characters = Array.from(word);
  const middle = characters.length >> 1;
  return [characters.slice(0, Math.max(middle, TRIGRAM_LENGTH)).join(''), characters.slice(middle).join('')];
}

/** The test that a text contains a term, or would if one letter of each long word in the term were added or changed. */
export function containsNearlySql(
  value: TypedSql,
  term: string,
  options: LikeOptions,
  support: TextSupport,
  bind: Bind,
): string {
  const contains = (text: string): string => likeSql(value, [ANY_RUN, text, ANY_RUN], options, support, bind);
  const pieces = term.match(PIECES) ?? [];
  const [longestWord] = pieces.filter(mayHaveTypo).sort((one, other) => other.length - one.length);
  if (!longestWord || term.length > LONGEST_TERM) return contains(term);

  const source = bind(pieces.map((piece) => pieceSource(piece, options)).join(''));
  const folded = (text: TypedSql): string => `lower(${comparableText(text, options, support)})`;
  const isNear = `${folded(value)} ~ ${folded({ sql: source, type: { kind: 'text' } })}`;
  return all([any(halvesOf(longestWord).map(contains)), rowByRow(any([isNear, contains(term)]))]);
}
