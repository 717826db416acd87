import type { RequestFaults } from '../errors/request-faults.js';
import { splitWithin } from '../values/lists.js';
import type { Limits } from '../wire/limits.js';

export type Pair = readonly [key: string, value: string];

// Not `replaceAll`, which here and in `splitList` exhausts a small heap on a text with millions of matches.
const decode = (text: string): string => (/[%+]/.test(text) ? decodeURIComponent(text.split('+').join(' ')) : text);

/** Unlike `URLSearchParams`, refuses bytes that are not UTF-8 instead of replacing them. */
export function decodeQueryString(text: string, { queryParameters: limit }: Limits, faults: RequestFaults): Pair[] {
  const parts = splitWithin(text, '&', limit);
  if (!parts) {
    faults.add({ key: 'tooManyParameters', details: { limit }, source: 'query' });
    return [];
  }
  const pairs: Pair[] = [];
  for (const part of parts) {
    if (!part) continue;
    const keyLength = part.includes('=') ? part.indexOf('=') : part.length;
    try {
      if (/\p{Surrogate}/u.test(part)) throw new URIError('half of a surrogate pair');
      const key = decode(part.slice(0, keyLength));
      const value = decode(part.slice(keyLength + 1));
      pairs.push([key, value]);
    } catch {
      faults.add({ key: 'badEncoding', source: 'query', parameter: part.slice(0, keyLength) });
      if (faults.isFull) break;
    }
  }
  return pairs;
}
