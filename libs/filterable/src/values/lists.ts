import { refuse } from '../errors/fault.js';

const QUOTED_ITEM = /\s*"((?:[^"]|"")*)"\s*(?:,|$)/y;
const PLAIN_ITEM = /(?!\s*")([^,]*)(?:,|$)/y;

/**
 * The items of comma text with CSV quoting, one at a time so that a caller can stop at its limit.
 * Unquoted items are trimmed, and dropped when blank.
 */
export function* splitList(text: string): Generator<string> {
  let position = 0;
  while (position < text.length) {
    QUOTED_ITEM.lastIndex = PLAIN_ITEM.lastIndex = position;
    const plain = PLAIN_ITEM.exec(text);
    const [whole, item = ''] = plain ?? QUOTED_ITEM.exec(text) ?? refuse('badQuoting');
    position += whole.length;
    if (!plain) yield item.split('""').join('"');
    else if (item.trim()) yield item.trim();
  }
}
