import type { Draft } from './draft.js';
import { keysOf } from './query-groups.js';
import { groupBy, inListOrder, inside, isIndex, onlyText, placeInList, refuseKey, type Sent } from './query-keys.js';
import { readDirection, sortOf } from './sort-text.js';
import type { Vocabulary } from './vocabulary.js';

/** Reads `sort=-name`, `sort[0]=name:desc`, `sort[name]=desc`, `sort[0][name]=desc` and `sorts[0][field]=name`. */
export function readQuerySorts(all: readonly Sent[], draft: Draft, vocabulary: Vocabulary): void {
  const withoutPlace = (sent: Sent): Sent => (isIndex(sent.path[0]) ? inside(sent) : sent);
  const ordered = inListOrder(all);
  if (all.every((sent) => withoutPlace(sent).path.length === 0)) {
    return draft.read(
      'sort',
      all[0]!.key,
      ordered.map(({ text }) => text),
    );
  }
  const { listValues: limit } = vocabulary.settings.limits;
  if (all.length > limit) return draft.attempt(all[0]!.key, () => refuseKey(all[0]!, 'listTooLong', { limit }));

  for (const placed of groupBy(ordered, placeInList).values()) {
    const entry = placed.map(withoutPlace);
    const namesField = !vocabulary.sortsBy('field') && entry.some(({ path }) => path[0] === 'field');
    if (namesField) draft.attempt(entry[0]!.key, () => readEntry(entry, draft));
    else for (const sent of entry) draft.attempt(sent.key, () => readKeyed(sent, draft));
  }
}

function readKeyed(sent: Sent, draft: Draft): void {
  const { key, path, text } = sent;
  if (path.length === 0) draft.read('sort', key, [text]);
  else if (path.some(isIndex)) refuseKey(sent, 'unreadableKey', { example: 'sort[name]' });
  else if (text.trim()) draft.addSort(sortOf(path.join('.'), readDirection(text)), key);
}

function readEntry(all: readonly Sent[], draft: Draft): void {
  const keys = keysOf(all, ['field', 'direction']);
  const [field, direction] = [keys.get('field')!, keys.get('direction')];
  const written = direction && onlyText(direction).trim();
  const checked = written ? draft.attempt(direction[0]!.key, () => readDirection(written)) : undefined;
  draft.addSort(sortOf(onlyText(field).trim(), checked), field[0]!.key);
}
