// What a search adds to a query: a condition for each term, and the score that a relevance sort orders by.
import { memoize } from '../helpers/memoize.js';
import type { ListQuery } from './list-query.js';
import { printOperand } from './print.js';
import { comparison, type Condition, group, type Operand, type Search, type SearchPlace, type Sort } from './tree.js';

/** The key of a relevance sort, until {@link withSearches} has told it what was searched for. */
export const BEST_FIRST: Sort = { operand: { kind: 'relevance', searches: [] }, direction: 'desc' };

export const isRelevance = ({ operand }: Sort): boolean => operand.kind === 'relevance';

/** A text that every row has, in which only a stop word is found. The database tests it once, and not for each row. */
export const EMPTY_TEXT: Operand = { kind: 'expression', sql: () => "''", type: 'text' };

/** The condition that one place has one of a search's terms. */
export function termCondition(term: string, place: SearchPlace, { terms }: Search): Condition {
  const { operand, unaccent, fuzzy, fullText, language } = place;
  const inText = comparison(operand, 'icontains', [term], { unaccent, ...(fuzzy && { fuzzy }) });
  if (!fullText) return inText;
  const amongWords = comparison(operand, 'matches', [term], { language, searchTerms: terms });
  return fuzzy ? group('or', [amongWords, inText])! : amongWords;
}

/** For each term, the condition that some place has it. They are made once, so that a query's can be recognized. */
export const searchConditions = memoize((search: Search): readonly Condition[] =>
  search.terms.map((term) => ({
    kind: 'or',
    members: search.places
      .map((place) => termCondition(term, place, search))
      .flatMap((condition) => (condition.kind === 'or' ? condition.members : condition)),
  })),
);

/**
 * The query, knowing of further searches whose conditions it has already. If its order has a relevance sort, that
 * sort then scores the terms of all its searches.
 */
export function withSearches(query: ListQuery, added: readonly Search[] = []): ListQuery {
  if (added.length === 0) return query;
  const searches = [...(query.searches ?? []), ...added];
  const { rankedOrder, signature } = query;
  if (!rankedOrder) return { ...query, searches };

  const operand: Operand = { kind: 'relevance', searches };
  // A cursor holds a score, which would mean another place in the list under other weights.
  const scoring = searches.map(({ places }) => places.map(scoringOf));
  return {
    ...query,
    searches,
    sorts: rankedOrder.sorts.map((sort) => (isRelevance(sort) ? { ...sort, operand } : sort)),
    signature: signature && { ...signature, sorts: [...rankedOrder.signature, scoring] },
  };
}

function scoringOf({ operand, weight, unaccent, fuzzy, fullText, language }: SearchPlace): unknown[] {
  const name = operand.kind === 'expression' ? 'expression' : printOperand(operand);
  return [name, weight, unaccent, fuzzy, fullText, language];
}
