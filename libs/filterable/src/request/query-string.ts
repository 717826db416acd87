import type { FaultList } from '../errors/fault-list.js';
import { type Limits, PARAMETERS, type ParameterName } from '../specification/settings.js';
import { splitWithin } from '../values/lists.js';
import { Draft } from './draft.js';
import { FilterRequest } from './filter-request.dto.js';
import { type Notes, withOrigin } from './provenance.js';
import type { Vocabulary } from './vocabulary.js';

type Pair = readonly [key: string, value: string];

/** The values sent under one key, or under several spellings of it. */
interface Repeats {
  readonly key: string;
  readonly values: { readonly index: number; readonly text: string }[];
}

const INDEX = /\[(\d{0,9})\]$/;
const COLLECTING_OPERATORS = new Set(['eq', 'in', 'notIn']);

// Not `replaceAll`, which here and in `splitList` exhausts a small heap on a text with millions of matches.
const decode = (text: string): string => (/[%+]/.test(text) ? decodeURIComponent(text.split('+').join(' ')) : text);

/** Unlike `URLSearchParams`, refuses bytes that are not UTF-8 instead of replacing them. */
export function decodeQueryString(text: string, { queryParameters: limit }: Limits, faults: FaultList): Pair[] {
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

/** A key without the `[]` or `[0]` that some clients put on repeats. */
export const withoutIndex = (key: string): string => (key.endsWith(']') ? key.replace(INDEX, '') : key).trim();

function collect<Name>(repeats: Map<Name, Repeats>, name: Name, [key, text]: Pair): void {
  if (!repeats.has(name)) repeats.set(name, { key, values: [] });
  repeats.get(name)!.values.push({ index: Number(INDEX.exec(key)?.[1] ?? 0), text });
}

const textsOf = ({ values }: Repeats): string[] => values.sort((a, b) => a.index - b.index).map(({ text }) => text);

export function readQueryString(pairs: readonly Pair[], vocabulary: Vocabulary, notes: Notes): Draft {
  const { settings } = vocabulary;
  const draft = new Draft('query', settings, notes);
  const reserved = new Map<ParameterName, Repeats>();
  const conditions = new Map<string, Repeats>();

  for (const [position, pair] of pairs.entries()) {
    const key = withoutIndex(pair[0]);
    const name = PARAMETERS.find(
      (candidate) => settings.parameters[candidate] === key && vocabulary.reserves(candidate),
    );
    const condition = name ? undefined : vocabulary.splitKey(key);
    if (name) collect(reserved, name, pair);
    else if (condition) collect(conditions, identify(condition, pair, position, vocabulary), pair);
    else if (!settings.ignoreParameters.has(key)) draft.noteUnknown(pair[0]);
  }

  for (const repeats of conditions.values()) {
    const texts = textsOf(repeats);
    const repeated = texts.length > 1;
    const entry = Object.assign(new FilterRequest(), vocabulary.splitKey(withoutIndex(repeats.key)));
    entry.value = repeated ? texts : texts[0];
    draft.filters.push(
      withOrigin(entry, {
        source: 'query',
        parameter: repeats.key,
        skipsBlank: true,
        repeated,
        itemised: INDEX.test(repeats.key),
      }),
    );
  }
  for (const [name, repeats] of reserved) draft.read(name, repeats.key, textsOf(repeats));
  return draft;
}

/** Pairs with the same identity collect into one list; any other repeat is a condition of its own. */
function identify(
  { field, operator }: { field: string; operator: string },
  [key]: Pair,
  position: number,
  { settings }: Vocabulary,
): string {
  const arity = settings.operators.nameOf(operator) && settings.operators.get(operator).arity;
  const collects = COLLECTING_OPERATORS.has(operator) || (INDEX.test(key) && (arity === 'list' || arity === 'pair'));
  return collects ? `${operator} ${field}` : String(position);
}
