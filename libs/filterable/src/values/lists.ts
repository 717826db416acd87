import { refuse } from '../errors/request-fault.js';

const QUOTED_ITEM = /\s*"((?:[^"]|"")*)"\s*(?:,|$)/y;
const JSON_TOKEN = /"(?:[^"\\]|\\.)*"?|-?\d[\d.eE+-]*/g;
const PLAIN_ITEM = /(?!\s*")([^,]*)(?:,|$)/y;

/**
 * The items of comma text with CSV quoting, one at a time so that a caller can stop at its limit.
 * Unquoted items are trimmed, and dropped when blank.
 */
export function* splitList(text: string): Generator<string> {
  let position = 0;
  while (position < text.length) {
    QUOTED_ITEM.lastIndex = position;
    PLAIN_ITEM.lastIndex = position;
    const plain = PLAIN_ITEM.exec(text);
    const [whole, item = ''] = plain ?? QUOTED_ITEM.exec(text) ?? refuse('badQuoting');
    position += whole.length;
    if (!plain) yield item.split('""').join('"');
    else if (item.trim()) yield item.trim();
  }
}

/** What text holds if it is a JSON array or object. Its numbers stay text, so that they keep every digit. */
export function embeddedJson(text: string): unknown {
  if (!/^\s*[[{]/.test(text)) return undefined;
  try {
    return JSON.parse(text.replace(JSON_TOKEN, (token) => (token.startsWith('"') ? token : `"${token}"`)));
  } catch {
    // Read as comma text, the brackets of a list would become part of its first and last items.
    return /^\s*\[(?:\s*['"]|[^\],]*,)/.test(text) ? refuse('bracketedList') : undefined;
  }
}

/** The parts of a text, or `undefined` if there are more than `limit`. It stops there, however long the text. */
export function splitWithin(text: string, separator: string, limit: number): string[] | undefined {
  // `split` takes its count modulo 2^32, so a limit that is meant as none must not reach it.
  const parts = text ? text.split(separator, Math.min(limit, text.length) + 1) : [];
  return parts.length > limit ? undefined : parts;
}
