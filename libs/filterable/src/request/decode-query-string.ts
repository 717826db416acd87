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
    const cut = part.includes('=') ? part.indexOf('=') : part.length;
    try {
      const pair = [decode(part.slice(0, cut)), decode(part.slice(cut + 1))] as const;
      if (/\p{Surrogate}/u.test(part)) throw new URIError();
      pairs.push(pair);
    } catch {
      faults.add({ key: 'badEncoding', source: 'query', parameter: part.slice(0, cut) });
      if (faults.isFull) break;
    }
  }
  return pairs;
}
