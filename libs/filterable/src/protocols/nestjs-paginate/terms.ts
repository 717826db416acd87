import type { ProtocolField, ProtocolFilter } from '../../wire/protocol.js';

/** For each operator of the format: the library's operator, and the one for its `$not`, if the library has one. */
export const OPERATORS = {
  $eq: ['eq', 'neq'],
  $gt: ['gt', 'lte'],
  $gte: ['gte', 'lt'],
  $lt: ['lt', 'gte'],
  $lte: ['lte', 'gt'],
  $in: ['in', 'notIn'],
  $btw: ['between', 'notBetween'],
  $null: ['isNull', 'isNotNull'],
  $ilike: ['icontains', 'notIcontains'],
  $sw: ['istartsWith', undefined],
  $contains: ['hasAll', undefined],
} as const;

type Operator = keyof typeof OPERATORS;

/** One condition on a column, such as `$none:$not:$in:1,2`. */
export interface Term {
  parameter: string;
  field: string;
  /** Empty for a column of the entity's own, and for an undeclared one. */
  relations: ProtocolField['relations'];
  quantifier?: '$any' | '$all' | '$none';
  /** Whether `$or` joins it to the term before. */
  isAlternative?: boolean;
  isNegated?: boolean;
  operator?: Operator;
  value?: string;
}

const MAX_MODIFIERS = 4;

const isOperator = (word: string): word is Operator => Object.hasOwn(OPERATORS, word);

/** A column's name without the brackets that mark an embedded part, as in `home.(size.height)`. */
export const fieldName = (column: string): string => column.replace(/[()]/g, '');

/** Reads the modifiers that a text starts with, in any order. The rest is the value, colons included. */
export function readTerm(column: Pick<Term, 'parameter' | 'field' | 'relations'>, text: string): Term {
  const term: Term = { ...column };
  let start = 0;
  for (const word of text.split(':', MAX_MODIFIERS)) {
    if (isOperator(word)) term.operator = word;
    else if (word === '$not') term.isNegated = true;
    else if (word === '$or' || word === '$and') term.isAlternative = word === '$or';
    else if (word === '$any' || word === '$all' || word === '$none') term.quantifier = word;
    else break;
    start += word.length + 1;
  }
  return start > text.length ? term : { ...term, value: text.slice(start) };
}

/**
 * Whether a term becomes a `not` group, as `$not:$sw:a` does, since no operator is its opposite. Such a group does not
 * test the same child as the conditions beside it, unless a `some` is put around them all.
 */
export const needsGroup = ({ operator = '$eq', isNegated }: Term): boolean =>
  Boolean(isNegated) && !OPERATORS[operator][1];

/** The test of one row that a term stands for, whatever its quantifier. As in SQL, `$not` does not match null. */
export function comparisonOf(term: Term): ProtocolFilter {
  const { parameter, field, operator = '$eq', isNegated } = term;
  const [plain, opposite] = OPERATORS[operator];
  const value = valueOf(operator, term.value);
  if (!isNegated) return { parameter, field, operator: term.operator && plain, value };
  if (opposite) return { parameter, field, operator: opposite, value };
  return { parameter, and: [{ not: { field, operator: plain, value } }, { field, operator: 'isNotNull' }] };
}

function valueOf(operator: Operator, text: string | undefined): unknown {
  if (operator === '$null') return undefined;
  if (operator === '$btw') return text?.split(',');
  return operator === '$in' || operator === '$contains' ? text?.split(',').map((item) => item.trim()) : text;
}
