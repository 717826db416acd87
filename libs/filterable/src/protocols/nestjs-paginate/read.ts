import { InvalidValueError } from '../../errors/request-fault.js';
import type { ProtocolQuery } from '../../wire/protocol.js';
import { COUNT_ONLY, leadingInteger, selectedNames, splitSort } from './choices.js';
import { readColumnFilters } from './conditions.js';
import { readExpression } from './expression.js';
import { fieldName } from './terms.js';

/** The `limit` that asks for no paging, which a route with a greatest size answers with its default one. */
const NO_PAGING = -1;

/** @param ignored The parameters that are accepted, and change nothing. */
export function readQuery(query: ProtocolQuery, multiWordSearch: boolean, ignored: readonly string[]): void {
  const { route } = query;
  const takeUnlessIgnored = (key: string): readonly string[] => {
    const values = query.take(key);
    return ignored.includes(key) ? [] : values;
  };
  if (!route.isSingle) readList(query, multiWordSearch, takeUnlessIgnored('searchBy'));

  // The key is always returned, so a template need not offer it.
  const selected = selectedNames(takeUnlessIgnored('select'), route).filter(
    (name) => route.fields.includes(name) || !route.key.includes(name),
  );
  if (selected.length > 0) query.set('fields', 'select', selected);

  if (route.offersDeleted && query.take('withDeleted').join() === 'true')
    query.set('deleted', 'withDeleted', 'include');
}

/** Reads which rows are listed, in which order, and which page of them. */
function readList(query: ProtocolQuery, multiWordSearch: boolean, searchBy: readonly string[]): void {
  readColumnFilters(query);
  for (const text of query.take('filter').filter((sent) => sent.trim()))
    query.attempt('filter', () => query.filter('filter', readExpression(text, 'filter', query.route)));
  readSorts(query);
  readPaging(query);

  const search = query.take('search').join();
  const among = { parameter: 'searchBy', fields: searchBy.filter(Boolean).map(fieldName) };
  if (search) query.search('search', multiWordSearch ? search.split(' ').filter(Boolean) : [search], among);
}

function readSorts(query: ProtocolQuery): void {
  const directions = new Map<string, string | undefined>();
  for (const text of query.take('sortBy')) {
    const [column, direction] = splitSort(text) ?? [];
    // With no valid direction it is no sort, but an unknown name, which the template skips or refuses.
    if (column) directions.set(fieldName(column), direction);
    else if (text) directions.set(text.includes(':') ? text : `${text}:`, undefined);
  }
  for (const [field, direction] of directions) {
    if (field.includes('~') && !query.route.sorts.includes(field))
      refuseFeature(query, 'sortBy', 'this route does not sort by these columns joined with "~"');
    else query.sort('sortBy', field, direction);
  }
}

function readPaging(query: ProtocolQuery): void {
  const { firstPage, maxSize } = query.route;
  const limit = leadingInteger(query.take('limit'));
  const page = Math.max(leadingInteger(query.take('page')) ?? 1, 1);
  query.set('page', 'page', limit === COUNT_ONLY ? firstPage : page - 1 + firstPage);
  if (limit !== undefined && limit !== NO_PAGING)
    query.set('size', 'limit', limit === COUNT_ONLY ? 1 : Math.min(limit, maxSize));
  if (query.take('cursor').some(Boolean)) refuseFeature(query, 'cursor', 'cursors are not offered here; use "page"');
}

function refuseFeature(query: ProtocolQuery, parameter: string, message: string): void {
  query.attempt(parameter, () => {
    throw new InvalidValueError(message);
  });
}
