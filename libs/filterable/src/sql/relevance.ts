// The score that a relevance sort orders by. A term gets the highest weight times grade among the places of its search,
// so its tests are written from the best to the worst, and the first that passes ends the work. For `search=ink` over a
// subject of weight 3 and the comments, with weight times grade for the points:
//
//     CASE WHEN subject ILIKE 'ink' THEN 12 WHEN subject ILIKE 'ink%' THEN 9 WHEN subject ILIKE '% ink%' THEN 6
//       ELSE GREATEST(
//         CASE WHEN subject ILIKE '%ink%' THEN 3 ELSE 0 END,
//         COALESCE((SELECT MAX(CASE WHEN body ILIKE 'ink' THEN 4 … END) FROM comment WHERE …), 0)) END
import type { EntityPath } from '../model/entity-path.js';
import { resolveField } from '../model/field.js';
import { hiddenFields } from '../model/hidden-fields.js';
import { searchConditions, termCondition } from '../specification/search.js';
import { comparison, type Condition, type Search, type SearchPlace } from '../specification/tree.js';
import { conditionSql } from './conditions.js';
import type { PathContext } from './path-context.js';

const GRADES = { whole: 4, start: 3, afterSpace: 2, inside: 1, inexact: 0.5 };

/** Scores are whole numbers, so that they add up and compare exactly. A weight counts to six decimal places. */
const pointsOf = ({ weight }: SearchPlace, grade: number): number =>
  Math.round(weight * 1e6) * (grade / GRADES.inexact);

/** What a term scores if a condition holds. */
interface Level {
  readonly points: number;
  readonly condition: Condition;
}

/** The sum of the scores of every term. It is right only for the rows that match the searches. */
export function relevanceSql(searches: readonly Search[], pathContext: PathContext): string {
  const { statement, termPoints } = pathContext.root;
  const { dialect, bind } = statement;
  const scores = searches.flatMap((search) =>
    searchConditions(search).map(
      (condition, index) => termPoints.get(condition) ?? termScoreSql(search.terms[index]!, search, pathContext),
    ),
  );
  // Starting from a 64-bit zero keeps the sum from overflowing.
  const zero = dialect.parameter(0, { kind: 'bigint' }, bind, 'first');
  return `(${[zero, ...scores].join(' + ')})`;
}

function termScoreSql(term: string, search: Search, pathContext: PathContext): string {
  const { metadata, statement } = pathContext.root;
  // A view's search was bound for its owner, who may see more than the caller does.
  const hidden = hiddenFields(statement.query.fieldScopes);
  const places = search.places.filter(({ operand }) => !hidden.hidesOperand(metadata, operand));
  const inChildren = places.filter(({ operand }) => resolveField(metadata, operand).crossesToMany);
  const inRow = places.filter((place) => !inChildren.includes(place));
  if (inRow.length === search.places.length) return matchPointsSql(term, inRow, search, pathContext);
  const levels = bestLevelsFirst(term, inRow, search, pathContext);
  if (inChildren.length === 0) return firstPassedSql(levels, '0', pathContext);

  // The children are read only for a row whose own score they could beat.
  const mostOfChildren = Math.max(...inChildren.map((place) => pointsOf(place, GRADES.whole)));
  const unbeatable = levels.filter(({ points }) => points >= mostOfChildren);
  const beatable = levels.slice(unbeatable.length);
  const ofChildren = inChildren.map((place) =>
    bestChildSql(place, levelsOf(term, place, search, pathContext), pathContext),
  );
  const otherwise = statement.dialect.greatest([firstPassedSql(beatable, '0', pathContext), ...ofChildren]);
  return firstPassedSql(unbeatable, otherwise, pathContext);
}

/**
 * The points of a term that one of these places is sure to have. Any children that they read must be fixed. The last
 * test is left out, since it would pass, and it is often the slowest.
 */
export function matchPointsSql(
  term: string,
  places: readonly SearchPlace[],
  search: Search,
  pathContext: PathContext,
): string {
  const levels = bestLevelsFirst(term, places, search, pathContext);
  return firstPassedSql(levels.slice(0, -1), String(levels.at(-1)?.points ?? 0), pathContext);
}

function bestLevelsFirst(
  term: string,
  places: readonly SearchPlace[],
  search: Search,
  pathContext: PathContext,
): Level[] {
  const levels = places.flatMap((place) => levelsOf(term, place, search, pathContext));
  return levels.sort((one, other) => other.points - one.points);
}

/** The ways in which one place can have a term, from the best to the worst. */
function levelsOf(term: string, place: SearchPlace, search: Search, { root }: PathContext): Level[] {
  const { operand, unaccent, fuzzy, fullText } = place;
  const level = (grade: number, operator: string, text: string): Level => ({
    points: pointsOf(place, grade),
    condition: comparison(operand, operator, [text], { unaccent }),
  });
  const inexact = { points: pointsOf(place, GRADES.inexact), condition: termCondition(term, place, search) };
  // It holds the stems of a text, and not the text.
  if (resolveField(root.metadata, operand).stored.kind === 'tsvector') return [inexact];
  return [
    level(GRADES.whole, 'ieq', term),
    level(GRADES.start, 'istartsWith', term),
    level(GRADES.afterSpace, 'icontains', ` ${term}`),
    level(GRADES.inside, 'icontains', term),
    ...(fuzzy || fullText ? [inexact] : []),
  ];
}

/** The points of the first level whose condition holds. */
function firstPassedSql(levels: readonly Level[], otherwise: string, pathContext: PathContext): string {
  const cases = levels.map(({ condition, points }) => `WHEN ${conditionSql(condition, pathContext)} THEN ${points}`);
  return cases.length > 0 ? `CASE ${cases.join(' ')} ELSE ${otherwise} END` : otherwise;
}

/** The most points among the visible children that a place reads, or 0 if there is no child. */
function bestChildSql(place: SearchPlace, levels: readonly Level[], pathContext: PathContext): string {
  const { metadata, statement } = pathContext.root;
  const { paths } = resolveField(metadata, place.operand);
  const openPathAt = (context: PathContext): EntityPath | undefined =>
    paths.find(({ hops }) => context.upToOpenRelation(hops));
  const children = pathContext.subquery(openPathAt(pathContext)!.hops);
  if (!openPathAt(children.pathContext))
    return `COALESCE(${children.select(`MAX(${firstPassedSql(levels, '0', children.pathContext)})`)}, 0)`;

  // An expression reads another relation too. MariaDB would take a MAX around that one's MAX for the outer query's.
  const points = bestChildSql(place, levels, children.pathContext);
  const label = statement.newName();
  return `COALESCE((SELECT ${points} AS ${label} ${children.clauses()} ORDER BY ${label} DESC LIMIT 1), 0)`;
}
