import { InvalidValueError, refuse } from '../../errors/request-fault.js';
import type { ProtocolFilter, ProtocolQuery } from '../../wire/protocol.js';
import { allOf } from '../conditions.js';
import { comparisonOf, fieldName, needsGroup, readTerm, type Term } from './terms.js';

export const FILTER_PREFIX = 'filter.';

/** The innermost to-many relation of a term's column. */
const innermostToManyOf = ({ relations }: Term): string | undefined =>
  relations.filter(({ toMany }) => toMany).at(-1)?.name;

/** The relation that a term's quantifier is about. Terms with the same one test the same related row. */
const quantifiedRelationOf = ({ relations }: Term): string | undefined =>
  (relations.find(({ toMany }) => toMany) ?? relations[0])?.name;

/** `$any` or `$none` by itself, on a relation. */
const isBareQuantifier = ({ field, relations, quantifier, operator, isNegated, value }: Term): boolean =>
  quantifier !== undefined && (operator ?? isNegated ?? value) === undefined && relations.at(-1)?.name === field;

/** Joins terms as SQL would: `$and` binds tighter than `$or`. */
function joinTerms(terms: readonly Term[], convert: (term: Term) => ProtocolFilter): ProtocolFilter[] {
  const alternatives: ProtocolFilter[][] = [];
  for (const term of terms) {
    if (term.isAlternative || alternatives.length === 0) alternatives.push([]);
    alternatives.at(-1)!.push(convert(term));
  }
  return alternatives.length === 1 ? alternatives[0]! : [{ or: alternatives.map(allOf) }];
}

function quantifierOf(terms: readonly Term[]): Term['quantifier'] {
  const [first, ...others] = terms.filter(({ quantifier = '$any' }) => quantifier !== '$any');
  const rival = others.find(({ quantifier }) => quantifier !== first!.quantifier);
  if (rival) refuse('conflict', { name: rival.quantifier!, other: first!.quantifier! }, { parameter: rival.parameter });
  if (first?.relations.length === 0) throw new InvalidValueError(`${first.quantifier} applies only to a relation`);
  return first?.quantifier;
}

/** The conditions for the terms of one column, or of several columns behind one relation. */
export function conditionsOf(given: readonly (readonly Term[])[]): ProtocolFilter[] {
  const quantifier = quantifierOf(given.flat());
  const columns = given.map((terms) => terms.filter((term) => !isBareQuantifier(term))).filter(({ length }) => length);
  if (columns.length === 0) {
    const { field, relations } = given[0]![0]!;
    const { toMany } = relations.at(-1)!;
    const absent = toMany ? 'isEmpty' : 'isNull';
    const present = toMany ? 'isNotEmpty' : 'isNotNull';
    return [{ field, operator: quantifier === '$none' ? absent : present }];
  }

  const tests = columns.map((terms) => joinTerms(terms, comparisonOf));
  const opened = new Set(columns.flat().flatMap((term) => (needsGroup(term) ? (innermostToManyOf(term) ?? []) : [])));
  const some = [...opened]
    .sort((one, other) => other.length - one.length)
    .reduce<ProtocolFilter[]>((filters, relation) => [{ some: relation, filters }], tests.flat());
  if (quantifier === '$none') return [{ not: allOf(some) }];
  if (quantifier !== '$all') return some;

  // `$all` also asks for at least one related row.
  const every = columns.flatMap(([term], index) => {
    const relation = innermostToManyOf(term!);
    return relation ? [{ parameter: term!.parameter, every: relation, filters: tests[index]! }] : [];
  });
  return [...some, ...every];
}

/** Reads every `filter.column` parameter. */
export function readColumnFilters(query: ProtocolQuery): void {
  const alternatives: Term[] = [];
  const groups = new Map<string, Term[][]>();
  for (const parameter of query.keys.filter((key) => key.startsWith(FILTER_PREFIX))) {
    const texts = query.take(parameter);
    const field = fieldName(parameter.slice(FILTER_PREFIX.length));
    const declared = query.route.filters.get(field);
    if (!declared) {
      // The template skips or refuses an undeclared name, but always refuses one in a group. So `a~b` goes in a group.
      query.filter(parameter, field.includes('~') ? { and: [{ field }] } : { field });
      continue;
    }
    const terms = texts.map((text) => readTerm({ parameter, field, relations: declared.relations }, text));
    const groupKey = quantifiedRelationOf(terms[0]!) ?? parameter;
    // The columns that start with `$or` make one chain between them.
    if (terms[0]!.isAlternative) alternatives.push(...terms);
    else groups.set(groupKey, [...(groups.get(groupKey) ?? []), terms]);
  }

  const add = ({ parameter }: Term, make: () => ProtocolFilter[]): void => {
    for (const entry of query.attempt(parameter, make) ?? []) query.filter(parameter, entry);
  };
  for (const columns of groups.values()) add(columns[0]![0]!, () => conditionsOf(columns));
  if (alternatives[0]) add(alternatives[0], () => joinTerms(alternatives, (term) => allOf(conditionsOf([[term]]))));
}
