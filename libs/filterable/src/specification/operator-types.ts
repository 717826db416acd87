import type { Choices } from '../helpers/choices.js';
import type { DeclaredType } from '../values/value-type.js';
import type { Arity, builtInOperators } from '../operators/operators.js';
import type { CrossesToMany, ValueAt } from './path-types.js';

/**
 * Names the application's own operators, with their arity, for the compiler.
 *
 * @example
 * declare module 'nestjs-filterable' {
 *   interface CustomOperators { multipleOf: 'one' }
 * }
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- applications fill it in
export interface CustomOperators {}

/** The name of any operator. */
export type OperatorName = Choices<keyof typeof builtInOperators | keyof CustomOperators>;

type Nullity = Choices<'isNull' | 'isNotNull'>;
type Emptiness = Choices<'isEmpty' | 'isNotEmpty'>;
type Elements = Choices<'has' | 'hasAny' | 'hasAll'>;
type Equality = Choices<'eq' | 'neq' | 'in' | 'notIn' | Nullity | keyof CustomOperators>;
type Ordering = Choices<Equality | 'gt' | 'gte' | 'lt' | 'lte' | 'between' | 'notBetween'>;
type Textual = Choices<Exclude<OperatorName, Emptiness | Elements>>;

/** The operators that a property of type `V` can have. Its column may have fewer, which start-up checks. */
export type OperatorForValue<V> = unknown extends V
  ? OperatorName
  : [V] extends [readonly (infer Element)[]]
    ? Emptiness | ([Element] extends [string | number | bigint | boolean | Date] ? Elements | Nullity : never)
    : [V] extends [boolean]
      ? Equality
      : [V] extends [string]
        ? string extends V
          ? Textual
          : Equality
        : Ordering;

/** The operators for a property that is an array, or may be one. A type declared for it is that of its elements. */
export type ArrayOperators<Property> = unknown extends Property
  ? Emptiness | Elements
  : Property extends readonly (string | number | boolean)[]
    ? Emptiness | Elements
    : never;

/** The operators for path `P`. Their names are inferred anew, so that an error lists them and not this type's name. */
export type OperatorForPath<T, P extends string, V = ValueAt<T, P>> =
  | OperatorForValue<V>
  | ArrayOperators<ValueAt<T, P>>
  | (CrossesToMany<T, P> extends true
      ? [V] extends [readonly unknown[]]
        ? never
        : Elements
      : never) extends infer Name extends OperatorName
  ? `${Name}`
  : never;

export type ArityOf<O> = O extends keyof CustomOperators
  ? CustomOperators[O] & Arity
  : O extends Nullity | Emptiness
    ? 'none'
    : O extends 'between' | 'notBetween'
      ? 'pair'
      : O extends 'in' | 'notIn' | 'hasAny' | 'hasAll'
        ? 'list'
        : 'one';

/** What operator `O` takes, where one value is a `V`. */
export type OperatorInput<O, V> = {
  none: never;
  one: V;
  pair: readonly [low: V, high: V];
  list: readonly V[];
}[ArityOf<O>];

/** The property type that a declared type stands for. */
export type ValueOfDeclared<D extends DeclaredType> = D extends { enum: readonly (infer Member)[] }
  ? Member
  : D extends 'text'
    ? string
    : D extends 'integer' | 'float' | 'bigint' | 'decimal'
      ? number
      : D extends 'boolean'
        ? boolean
        : D extends 'uuid'
          ? `${string}`
          : Date;
