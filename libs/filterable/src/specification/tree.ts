import type { Choices } from '../helpers/choices.js';
import type { Calendar } from '../values/clock.js';
import type { Database } from '../values/database.js';
import type { Direction } from '../values/direction.js';
import type { DeclaredType } from '../values/value-type.js';

/** A function over the children of a to-many relation. */
export type Aggregate = Choices<'count' | 'countDistinct' | 'sum' | 'avg' | 'min' | 'max'>;

export type Quantifier = 'some' | 'none' | 'every';

/** What hand-written SQL is built from. To type `request`, annotate the argument as `SqlTools<YourRequest>`. */
export interface SqlTools<Request = unknown> {
  /** The SQL for an entity path. Its joins are added for you. */
  readonly column: (path: string) => string;
  /** The SQL for the timestamp at a path as the clocks of the request's zone showed it, in a type with no zone. */
  readonly local: (path: string) => string;
  /** A placeholder for a bound parameter. */
  readonly value: (value: unknown) => string;
  readonly database: Database;
  /** What scopes are given. Pass what you take from it through `value`. SQL that reads it is checked on first use. */
  readonly request: Request;
}

/**
 * Hand-written SQL.
 *
 * @example
 * ({ column }) => `${column('price')} * ${column('quantity')}`
 */
export type SqlExpression = { write(this: void, tools: SqlTools): string }['write'];

/** A condition in the paths of a child, or the application's function of the request that gives its specification. */
export type ChildScope = Condition | ((request: unknown) => unknown);

/** The left side of a comparison, or what a sort orders by. */
export type Operand =
  | {
      readonly kind: 'path';
      readonly path: string;
      /** With it, the path leads to a JSON object, and the value is the one under this key. */
      readonly jsonKey?: string;
      readonly type?: DeclaredType;
      /** The path names a column of the entity's own, even where that is a relation's too. No related row is looked at. */
      readonly isOwnColumn?: boolean;
    }
  /** The stored value at a path, read as text whatever its type. */
  | { readonly kind: 'text'; readonly path: string }
  | {
      readonly kind: 'aggregate';
      readonly aggregate: Aggregate;
      readonly path: string;
      readonly jsonKey?: string;
      readonly type?: DeclaredType;
      readonly scope?: ChildScope;
    }
  | { readonly kind: 'expression'; readonly sql: SqlExpression; readonly type?: DeclaredType }
  /** How well a row matches the searches. Only a sort has it. */
  | { readonly kind: 'relevance'; readonly searches: readonly Search[] };

export interface TextOptions {
  readonly unaccent?: boolean;
  readonly language?: string;
}

/** One place that a search looks in. */
export interface SearchPlace extends TextOptions {
  readonly operand: Operand;
  readonly weight: number;
  readonly fullText?: boolean;
  readonly fuzzy?: boolean;
}

/** Terms that must each be found in one of the places. */
export interface Search {
  readonly terms: readonly string[];
  readonly places: readonly SearchPlace[];
}

/** How a comparison reads text, with what only a search asks for. */
export interface MatchOptions extends TextOptions {
  /** Has `icontains` forgive a typo. */
  readonly fuzzy?: boolean;
  /** All the terms of the search that a `matches` is for. Beside other words, a stop word asks for nothing. */
  readonly searchTerms?: readonly string[];
}

export interface Comparison extends MatchOptions {
  readonly kind: 'comparison';
  readonly operand: Operand;
  readonly operator: string;
  readonly values: readonly unknown[];
  /** The calendar that a date among the values is read in, if it is still text. Default: the query's. */
  readonly calendar?: Partial<Calendar>;
}

/** The one tree that requests and code both become. Paths always start at the root entity. */
export type Condition =
  | Comparison
  | {
      readonly kind: 'and' | 'or';
      readonly members: readonly Condition[];
      /** Marks the `end IS NULL OR end >= x` that a period filter makes. Unlike a client's OR, it bounds a filled key. */
      readonly isEndOfPeriod?: boolean;
    }
  | { readonly kind: 'not'; readonly member: Condition }
  | { readonly kind: Quantifier; readonly path: string; readonly member: Condition }
  /** Its `calendar` has the zone of `local`. Default: the query's. */
  | { readonly kind: 'raw'; readonly sql: SqlExpression; readonly calendar?: Partial<Calendar> }
  /** A rule of the application's. Its paths see every row that is not soft-deleted, whatever the caller may see. */
  | { readonly kind: 'scope'; readonly member: Condition };

/** One key of an order. Make one with `asc` or `desc` of {@link specificationsOf}. */
export interface Sort {
  readonly operand: Operand;
  readonly direction: Direction;
  readonly nulls?: 'first' | 'last';
  /** Orders text as if it were all in lower case. */
  readonly ignoreCase?: boolean;
}

export const EVERYTHING: Condition = Object.freeze({ kind: 'and', members: Object.freeze([]) });
export const NOTHING: Condition = Object.freeze({ kind: 'or', members: Object.freeze([]) });

export function comparison(
  operand: Operand,
  operator: string,
  values: readonly unknown[],
  options?: MatchOptions,
): Condition {
  return Object.freeze({ kind: 'comparison', operand, operator, values: Object.freeze([...values]), ...options });
}

/** It holds for every row, also for one with no children. */
export const excludesNothing = ({ operator, values }: Comparison): boolean =>
  operator === 'notIn' && values.length === 0;

/** What a condition compares, at any depth. */
export function operandsOf(condition: Condition): Operand[] {
  if (condition.kind === 'comparison') return [condition.operand];
  if ('members' in condition) return condition.members.flatMap(operandsOf);
  return 'member' in condition ? operandsOf(condition.member) : [];
}

// Below, `undefined` is a skipped condition. It drops out of a group, and a group of only those is skipped too.

export function group(kind: 'and' | 'or', given: readonly (Condition | undefined)[]): Condition | undefined {
  const members = given.filter((member) => member !== undefined);
  if (members.length === 0 && given.length > 0) return undefined;
  return members.length === 1 ? members[0] : Object.freeze({ kind, members: Object.freeze(members) });
}

export function negation(member: Condition | undefined): Condition | undefined {
  return member && Object.freeze({ kind: 'not', member });
}

export function quantified(kind: Quantifier, path: string, member: Condition | undefined): Condition | undefined {
  return member && Object.freeze({ kind, path, member });
}

/** Whether an operand is a stored value, perhaps read as text, and not one that is computed from others. */
export const isStoredValue = ({ kind }: Pick<Operand, 'kind'>): boolean => kind === 'path' || kind === 'text';
