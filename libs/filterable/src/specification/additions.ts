import { misconfigured } from '../errors/configuration.error.js';
import { keysOf, refuseStrayKeys } from '../errors/stray-keys.js';
import type { DeclaredType } from '../values/value-type.js';
import { type OfRequest, requireWholeNumber } from '../settings/settings.js';
import { isDirection, parseDeclaredSort } from './sort-text.js';
import { conditionOf, type Specification } from './specification.js';
import type { Aggregate, ChildScope, Condition, Operand, Sort, SqlExpression } from './tree.js';

/** Narrows children: a specification of the child entity, or a function of the request that gives one. */
export type ScopeOption<Child = never> =
  Specification<Child> | OfRequest<Specification<Child> | Promise<Specification<Child>>>;

/** Something that each item gets beside its columns: a computed value, or children of its own choice. */
export interface LoadOptions {
  /** The name that clients ask for, and the property that holds the result. Default: `path`. */
  readonly as?: string;
  /** The relation to load, or what `aggregate` runs over. */
  readonly path?: string;
  readonly aggregate?: Aggregate;
  /** A value computed in SQL. Needs `type`. */
  readonly expression?: SqlExpression;
  readonly type?: DeclaredType;
  /** Which children are loaded, or aggregated. Entity scopes apply besides. */
  readonly scope?: ScopeOption;
  /** The order of the children, in their own paths, such as `-createdAt` or `createdAt:desc`. Ties go by their key. */
  readonly sort?: string;
  /** The most children for each parent. */
  readonly limit?: number;
}

export interface ComputedValue {
  readonly kind: 'value';
  readonly name: string;
  readonly operand: Operand;
}

export interface ChosenChildren {
  readonly kind: 'children';
  /** If it is the path, they go into the relation's own property. */
  readonly name: string;
  readonly path: string;
  readonly scope?: ChildScope;
  readonly sorts: readonly Sort[];
  readonly limit?: number;
}

export type Addition = ComputedValue | ChosenChildren;

const LOAD_KEYS = keysOf<LoadOptions>({
  as: true,
  path: true,
  aggregate: true,
  expression: true,
  type: true,
  scope: true,
  sort: true,
  limit: true,
});

/** Whether the children go into the relation's own property, and not under another name. */
export const isInPlace = (addition: Addition): boolean =>
  addition.kind === 'children' && addition.name === addition.path;

/** The tree of a scope's result. A skipped one must not widen the query. */
export const scopeCondition = (specification: unknown): Condition =>
  conditionOf(specification as Specification<never>) ??
  misconfigured('a scope was skipped for lack of a value; return everything() to allow all rows');

/** A `scope` that is named but undefined, as after a circular import, would narrow nothing. */
export function childScopeOf(options: { readonly scope?: ScopeOption }): ChildScope | undefined {
  if (!('scope' in options)) return undefined;
  return typeof options.scope === 'function' ? options.scope : scopeCondition(options.scope);
}

function sortsOf(text: string): Sort[] {
  // The child's columns are not known yet, so the `desc` of `name,desc` is taken for one, and checked as one later.
  return parseDeclaredSort(text, isDirection).map(({ field, direction }) => ({
    operand: { kind: 'path', path: field },
    direction: direction === 'DESC' ? 'desc' : 'asc',
  }));
}

/** What an entry loads, in the words of an error message. */
function kindOf({ expression, aggregate }: LoadOptions): 'an expression' | 'an aggregate' | 'a relation' {
  if (expression) return 'an expression';
  return aggregate ? 'an aggregate' : 'a relation';
}

export function additionOf(options: LoadOptions): Addition {
  refuseStrayKeys(options, LOAD_KEYS);
  const { as, path, aggregate, expression, type, sort, limit } = options;
  const kind = kindOf(options);
  const inapplicableKeys = {
    'an expression': ['path', 'aggregate', 'scope', 'sort', 'limit'],
    'an aggregate': ['sort', 'limit'],
    'a relation': ['type'],
  };
  const stray = inapplicableKeys[kind].find((key) => key in options);
  if (stray) misconfigured(`"${stray}" does not apply to ${kind}`);
  const needed = (key: string): never => misconfigured(`${kind} needs "${key}"`);

  if (expression) {
    return {
      kind: 'value',
      name: as ?? needed('as'),
      operand: { kind: 'expression', sql: expression, type: type ?? needed('type') },
    };
  }
  const children = { path: path ?? needed('path'), scope: childScopeOf(options) };
  if (aggregate)
    return { kind: 'value', name: as ?? needed('as'), operand: { kind: 'aggregate', aggregate, type, ...children } };
  if (limit !== undefined) requireWholeNumber('limit', limit, 1);
  return {
    kind: 'children',
    name: as ?? children.path,
    ...children,
    sorts: sort ? sortsOf(sort) : [],
    limit,
  };
}
