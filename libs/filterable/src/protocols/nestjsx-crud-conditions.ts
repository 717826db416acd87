import { refuse } from '../errors/request-fault.js';
import { isJsonObject } from '../helpers/objects.js';
import { DepthCounter } from '../request/filter-tree-builder.js';
import type { ProtocolFilter, ProtocolQuery } from '../wire/protocol.js';
import { allOf, anyOf, refuseUnknown } from './conditions.js';
import { commaList, jsonIn } from './parameters.js';

/** The library's operator for each of the format's. */
export const CRUD_OPERATORS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    $eq: 'eq',
    $ne: 'neq',
    $gt: 'gt',
    $gte: 'gte',
    $lt: 'lt',
    $lte: 'lte',
    $starts: 'startsWith',
    $ends: 'endsWith',
    $cont: 'contains',
    $excl: 'notContains',
    $in: 'in',
    $notin: 'notIn',
    $isnull: 'isNull',
    $notnull: 'isNotNull',
    $between: 'between',
    $eqL: 'ieq',
    $neL: 'ineq',
    $startsL: 'istartsWith',
    $endsL: 'iendsWith',
    $contL: 'icontains',
    $exclL: 'notIcontains',
    $inL: 'ieq',
    $notinL: 'ineq',
    $contArr: 'hasAll',
    $intersectsArr: 'hasAny',
  }),
);

const LIST_OPERATORS = ['$in', '$notin', '$between', '$inL', '$notinL', '$contArr', '$intersectsArr'];

/** The first versions of the format wrote operators with no `$`. */
const withDollarSign = (operator: string): string => (operator.startsWith('$') ? operator : `$${operator}`);

/** Reads the two ways in which nestjsx/crud writes conditions. */
export class CrudConditions {
  private readonly depth: DepthCounter;

  constructor(
    private readonly query: ProtocolQuery,
    /** The public name for a field as it was written. */
    private readonly nameOf: (written: string) => string,
  ) {
    this.depth = new DepthCounter(query.route.limits);
  }

  /** Reads `age||$gte||30`. */
  fromText(text: string): ProtocolFilter {
    const [, field, operator, value] =
      /^([^|]+)\|\|([^|]+)(?:\|\|(.*))?$/s.exec(text) ?? refuse('expectedForm', { example: 'name||$eq||value' });
    const isList = value !== undefined && LIST_OPERATORS.includes(withDollarSign(operator!));
    return this.condition(field!, operator!, isList ? commaList(this.query, value) : value);
  }

  /** Reads the JSON of `s`, into conditions that must all hold. */
  fromJson(text: string): ProtocolFilter[] {
    return this.tree(jsonIn(this.query, text));
  }

  private tree(node: unknown): ProtocolFilter[] {
    return entriesOf(node).flatMap(([key, value]): ProtocolFilter[] => {
      if (key !== '$and' && key !== '$or' && key !== '$not') return this.tests(key, value).flat();
      if (!Array.isArray(value)) refuse('expectedList');
      if (value.length === 0 && key !== '$and') refuse('emptyGroup');
      const members = value.map((member) => this.depth.nested(() => this.tree(member)));
      if (key === '$or') return alternatives(members);
      const all = members.flat();
      return key === '$and' || all.length === 0 ? all : [{ not: allOf(all) }];
    });
  }

  /** The conditions of each operator that stands under a field. */
  private tests(field: string, tests: unknown): ProtocolFilter[][] {
    if (!isJsonObject(tests)) return [[this.condition(field, '$eq', tests)]];
    return Object.entries(tests).map(([operator, value]) => {
      if (operator !== '$or') return [this.condition(field, operator, value)];
      if (!isJsonObject(value)) refuse('expectedObject');
      return alternatives(this.depth.nested(() => this.tests(field, value)));
    });
  }

  private condition(written: string, writtenOperator: string, value: unknown): ProtocolFilter {
    const { route } = this.query;
    const field = this.nameOf(written);
    if (!route.filters.has(field)) refuseUnknown(written, route);
    const name = withDollarSign(writtenOperator);
    // Any other name may be one of the library's operators, or the application's.
    const operator = CRUD_OPERATORS.get(name) ?? name.slice(1);
    if (!CRUD_OPERATORS.has(name) && !route.filters.get(field)!.operators.includes(operator))
      refuse('unknownOperator', { operator: writtenOperator }, { field, allowed: [...CRUD_OPERATORS.keys()] });
    if (name !== '$inL' && name !== '$notinL') return { field, operator, value };

    if (!Array.isArray(value)) refuse(value === undefined ? 'missingValue' : 'expectedList', {}, { field });
    if (value.length === 0) return { field, operator: name === '$inL' ? 'in' : 'notIn', value };
    const comparisons = value.map((item: unknown) => ({ field, operator, value: item }));
    return name === '$inL' ? anyOf(comparisons) : allOf(comparisons);
  }
}

function entriesOf(node: unknown): [string, unknown][] {
  return isJsonObject(node) ? Object.entries(node) : refuse('expectedObject');
}

/** A member with no condition, which is what JSON makes of an undefined value, is no alternative. */
function alternatives(members: readonly ProtocolFilter[][]): ProtocolFilter[] {
  const stated = members.filter(({ length }) => length > 0);
  return stated.length > 1 ? [anyOf(stated.map(allOf))] : stated.flat();
}
