import { groupBy } from '../helpers/group-by.js';
import { readDirection } from '../specification/sort-text.js';
import type { FieldLookup } from './field-lookup.js';
import type { PartialRequest } from './partial-request.js';
import { keysOf } from './query-groups.js';
import { inListOrder, inside, isIndex, onlyText, placeInList, type QueryParameter, refuseKey } from './query-keys.js';

/** Reads `sort=-name`, `sort[0]=name:desc`, `sort[name]=desc`, `sort[0][name]=desc` and `sorts[0][field]=name`. */
export function readQuerySorts(all: readonly QueryParameter[], partial: PartialRequest, lookup: FieldLookup): void {
  const withoutPlace = (sent: QueryParameter): QueryParameter => (isIndex(sent.path[0]) ? inside(sent) : sent);
  const ordered = inListOrder(all);
  const areAllText = all.every((sent) => withoutPlace(sent).path.length === 0);
  if (areAllText) {
    const texts = ordered.map(({ text }) => text);
    return partial.read('sort', all[0]!.key, texts);
  }
  const { listValues: limit } = lookup.settings.limits;
  if (all.length > limit) return partial.attempt(all[0]!.key, () => refuseKey(all[0]!, 'listTooLong', { limit }));

  for (const placed of groupBy(ordered, placeInList).values()) {
    const entry = placed.map(withoutPlace);
    const namesField = !lookup.sortsBy('field') && entry.some(({ path }) => path[0] === 'field');
    if (namesField) partial.attempt(entry[0]!.key, () => readEntry(entry, partial));
    else for (const sent of entry) partial.attempt(sent.key, () => readKeyed(sent, partial));
  }
}

/** Reads a sort whose field is in the key, as in `sort[name]=desc`, or plain text that stands among such sorts. */
function readKeyed(sent: QueryParameter, partial: PartialRequest): void {
  const { key, path, text } = sent;
  if (path.length === 0) partial.read('sort', key, [text]);
  else if (path.some(isIndex)) refuseKey(sent, 'unreadableKey', { example: 'sort[name]' });
  else if (text.trim()) partial.addSort({ field: path.join('.'), direction: readDirection(text) }, key);
}

/** Reads a sort in the shape of the body's: `sorts[0][field]=name&sorts[0][direction]=desc`. */
function readEntry(all: readonly QueryParameter[], partial: PartialRequest): void {
  const keys = keysOf(all, ['field', 'direction']);
  const field = keys.get('field')!;
  const direction = keys.get('direction');
  const written = direction && onlyText(direction).trim();
  const checked = written ? partial.attempt(direction[0]!.key, () => readDirection(written)) : undefined;
  partial.addSort({ field: onlyText(field).trim(), direction: checked }, field[0]!.key);
}
