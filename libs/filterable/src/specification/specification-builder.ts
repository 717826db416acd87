import type { EntityTarget } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { isDate } from '../helpers/objects.js';
import { builtInOperators, type Operator } from '../operators/operators.js';
import { requireDirection } from '../values/direction.js';
import type { DeclaredType, Span } from '../values/value-type.js';
import { childScopeOf } from './additions.js';
import { type Example, type ExampleOptions, exampleValues } from './example.js';
import type { NotGeneric, TargetWith } from './generic-types.js';
import { ListSpecification, queryOf } from './list-specification.js';
import type { ArityOf, OperatorForPath, OperatorForValue, OperatorInput, ValueOfDeclared } from './operator-types.js';
import type { OnlyFor } from './path-checks.js';
import type { ChildAt, Item, Path, ScopedAs, ValueAt } from './path-types.js';
import { conditionOf, Specification } from './specification.js';
import {
  type Aggregate,
  comparison,
  type Condition,
  EVERYTHING,
  group,
  NOTHING,
  type Operand,
  quantified,
  type Quantifier,
  type Sort,
  type SqlExpression,
} from './tree.js';

/** Something to compare or sort by that is not a plain path. */
export interface Computed<Value> {
  readonly operand: Operand;
  /** Ties it to its type for the compiler. It has no value. */
  readonly yields?: Value;
}

/** A place inside a JSON column, which may also hold an array of such values. */
export interface InJson<Value> extends Computed<Value> {
  readonly isInJson: true;
}

type Field = string | Computed<unknown>;
type Checked<Entity, F extends Field> = F extends string ? Path<Entity, F> : F;
type ValueOf<Entity, F> = F extends string ? ValueAt<Entity, F> : F extends Computed<infer Value> ? Value : never;
type SortKeyOptions<Entity, F> = Pick<Sort, 'nulls' | 'ignoreCase'> & {
  readonly ignoreCase?: false | OnlyFor<ValueOf<Entity, F>, string, 'text'>;
};
type OperatorOf<Entity, F> = F extends string
  ? OperatorForPath<Entity, F>
  : OperatorForValue<ValueOf<Entity, F>> | (F extends InJson<unknown> ? OperatorForValue<string[]> : never);

/** A date can also be text or a span, and a relation is compared by its key. */
type Comparand<V> = V extends Date
  ? Date | string | Span
  : V extends object
    ? V | string | number
    : string extends V
      ? V | Span
      : V;
type Input<Entity, F, O> = OperatorInput<O, Comparand<Item<ValueOf<Entity, F>>>>;

/** With a wrong path any arguments are allowed, so that the compiler points at the path and not at the value. */
type Arguments<Entity, F, O> = [ValueOf<Entity, F>] extends [never]
  ? unknown[]
  : ArityOf<O> extends 'none'
    ? []
    : [value: Input<Entity, F, O>];

const operandOf = (field: Field): Operand =>
  typeof field === 'string' ? { kind: 'path', path: field } : field.operand;

function compare(field: Field, operator: string, given: readonly unknown[]): Condition {
  const values = given.flat();
  const arity = (builtInOperators as Record<string, Operator | undefined>)[operator]?.arity;
  const needsValue = arity !== undefined && arity !== 'none';
  const hasAbsentValue = values.some((value) => value === undefined || value === null);
  if (hasAbsentValue || (needsValue && given.length === 0)) {
    const name = typeof field === 'string' ? field : 'a computed value';
    misconfigured(
      `the value for "${name} ${operator}" is missing; only where that may widen the query, use optional()`,
    );
  }
  // A date is copied, so that changing it later does not change the specification.
  const copies = values.map((value) => (isDate(value) ? new Date(value) : value));
  return comparison(operandOf(field), operator, copies);
}

/** Makes the specifications and sorts of one entity. Paths, operators and values are checked by the compiler. */
export class SpecificationBuilder<Entity, Known = Entity> {
  /** A condition. It throws on `undefined` or `null`, so that a missing value never widens a query. */
  where<const F extends Field, O extends OperatorOf<Known, F>>(
    field: Checked<Known, F>,
    operator: O,
    ...value: Arguments<Known, F, O>
  ): Specification<Entity> {
    return new Specification(compare(field, operator, value));
  }

  /** A condition that is skipped when its value is `undefined`, `null` or blank. */
  optional<const F extends Field, O extends OperatorOf<Known, F>>(
    field: Checked<Known, F>,
    operator: O,
    value: Input<Known, F, O> | '' | null | undefined,
  ): Specification<Entity> {
    const isAbsent = value === undefined || value === null || (typeof value === 'string' && !value.trim());
    return new Specification(isAbsent ? undefined : compare(field, operator, [value]));
  }

  /** Holds where all members do; with none, everywhere. */
  allOf(...members: readonly Specification<Entity>[]): Specification<Entity> {
    return new Specification(group('and', members.map(conditionOf)));
  }

  /** Holds where any member does; with none, nowhere. */
  anyOf(...members: readonly Specification<Entity>[]): Specification<Entity> {
    return new Specification(group('or', members.map(conditionOf)));
  }

  /** Holds for every row. A scope returns it to say "no restriction". */
  everything(): Specification<Entity> {
    return new Specification(EVERYTHING);
  }

  /** Holds for no row. */
  nothing(): Specification<Entity> {
    return new Specification(NOTHING);
  }

  /** Holds where a child of `relation` passes `test`, whose paths start at the entity as usual. */
  some<const P extends string>(relation: Path<Known, P>, test: Specification<Entity>): Specification<Entity> {
    return this.quantify('some', relation, test);
  }

  /** Holds where no child of `relation` passes `test`. */
  none<const P extends string>(relation: Path<Known, P>, test: Specification<Entity>): Specification<Entity> {
    return this.quantify('none', relation, test);
  }

  /** Holds where all children of `relation` pass `test`, and where there are none. */
  every<const P extends string>(relation: Path<Known, P>, test: Specification<Entity>): Specification<Entity> {
    return this.quantify('every', relation, test);
  }

  /**
   * A condition in SQL.
   *
   * @example
   * user.raw(({ column, value }) => `length(${column('bio')}) > ${value(100)}`);
   */
  raw(sql: SqlExpression): Specification<Entity> {
    return new Specification(Object.freeze({ kind: 'raw', sql }));
  }

  /**
   * Holds for rows that look like `example`. An `undefined` value throws, as does a nested object with no values.
   *
   * @example
   * user.example({ lastName: 'smi', department: { name: 'Sales' } }, { matchers: { lastName: 'istartsWith' } });
   */
  example<const P extends string = never>(
    example: Example<Known>,
    { match = 'all', matchers }: ExampleOptions<P> & ExampleOptions<NoInfer<Path<Known, P>>> = {},
  ): Specification<Entity> {
    const members = [...exampleValues(example)].map(([path, value]) => {
      if (value === null) return compare(path, 'isNull', []);
      const defaultOperator = Array.isArray(value) ? 'hasAll' : 'eq';
      return compare(path, matchers?.[path as P] ?? defaultOperator, [value]);
    });
    return new Specification(group(match === 'all' ? 'and' : 'or', members));
  }

  /** An aggregate over a to-many path, to compare or sort by. `scope` is a specification of the child, and narrows it. */
  aggregate<A extends Aggregate, const P extends string>(
    aggregate: A,
    path: Path<Known, P>,
    options: { readonly scope?: Specification<ScopedAs<ChildAt<Known, NoInfer<P>>>> } = {},
  ): Computed<A extends 'min' | 'max' ? ValueAt<Known, P> : number> {
    refuseStrayKeys(options, ['scope'], 'aggregate');
    return { operand: { kind: 'aggregate', aggregate, path, scope: childScopeOf(options) } };
  }

  /** A SQL expression, to compare or sort by. */
  expression<const T extends DeclaredType>(type: T, sql: SqlExpression): Computed<ValueOfDeclared<T>> {
    return { operand: { kind: 'expression', sql, type } };
  }

  /** A value inside a JSON column, to compare or sort by. `jsonKey` is one more key, with any characters. */
  json<const P extends string, const T extends DeclaredType>(
    path: Path<Known, P>,
    type: T,
    options: { readonly jsonKey?: string } = {},
  ): InJson<ValueOfDeclared<T>> {
    refuseStrayKeys(options, ['jsonKey'], 'json');
    return { operand: { kind: 'path', path, jsonKey: options.jsonKey, type }, isInJson: true };
  }

  /** An ascending sort key. */
  asc<const F extends Field>(field: Checked<Known, F>, options?: SortKeyOptions<Known, NoInfer<F>>): Sort {
    return this.sort(field, 'asc', options);
  }

  /** A descending sort key. */
  desc<const F extends Field>(field: Checked<Known, F>, options?: SortKeyOptions<Known, NoInfer<F>>): Sort {
    return this.sort(field, 'desc', options);
  }

  /** A sort key in a direction that is known only at run time. */
  sort<const F extends Field>(
    field: Checked<Known, F>,
    direction: Sort['direction'],
    options?: SortKeyOptions<Known, NoInfer<F>>,
  ): Sort {
    refuseStrayKeys(options ?? {}, ['nulls', 'ignoreCase'], 'a sort');
    return Object.freeze({
      operand: operandOf(field),
      direction: requireDirection(direction),
      nulls: options?.nulls,
      ignoreCase: options?.ignoreCase,
    });
  }

  /** Starts a whole question, to which an order, a page and relations can be added. */
  list(...where: readonly Specification<Entity>[]): ListSpecification<Entity> {
    return new ListSpecification(queryOf(this.allOf(...where)));
  }

  private quantify(kind: Quantifier, relation: string, test: Specification<Entity>): Specification<Entity> {
    return new Specification(quantified(kind, relation, conditionOf(test)));
  }
}

/**
 * The builder of specifications for an entity. They are not bound by any template's allow-list.
 *
 * @example
 * const user = specificationsOf(User);
 * await findAll(users, user.where('department.name', 'eq', 'Sales'));
 */
export function specificationsOf<Entity>(
  entity: EntityTarget<Entity> & NotGeneric<Entity>,
): SpecificationBuilder<Entity>;
/** In generic code, for `E extends Base`, the paths are those of `Base`. */
export function specificationsOf<Entity, Known>(
  entity: EntityTarget<Entity> | TargetWith<Known>,
): SpecificationBuilder<Entity, Known> & SpecificationBuilder<Entity>;
/** The builder of specifications for an entity whose type is given. */
export function specificationsOf<Entity>(entity: EntityTarget<Entity>): SpecificationBuilder<Entity>;
export function specificationsOf(): unknown {
  return new SpecificationBuilder();
}
