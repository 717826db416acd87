import { misconfigured } from '../errors/configuration.error.js';
import { printCondition } from './print.js';
import { type Condition, EVERYTHING, group, negation } from './tree.js';

/**
 * An immutable condition on an entity. Make one with {@link specificationsOf}.
 *
 * @example
 * const adults = user.where('age', 'gte', 18);
 * await findAll(users, adults.and(user.where('role', 'eq', Role.Admin)));
 */
export class Specification<Entity> {
  /** Ties the specification to its entity for the compiler. It has no value. */
  declare readonly appliesTo?: (entity: Entity) => void;

  /** @param condition The tree; `undefined` where an optional condition was skipped. */
  constructor(readonly condition: Condition | undefined) {
    Object.freeze(this);
  }

  /** Holds where this and all the others do. */
  and(...others: readonly Specification<Entity>[]): Specification<Entity> {
    return this.extend('and', others);
  }

  /** Holds where this or any of the others does. */
  or(...others: readonly Specification<Entity>[]): Specification<Entity> {
    return this.extend('or', others);
  }

  /** Holds for exactly the rows where this does not. */
  not(): Specification<Entity> {
    return new Specification(negation(this.condition));
  }

  /** The condition on one line, values included, for logs. */
  toString(): string {
    return printCondition(this.condition ?? EVERYTHING);
  }

  private extend(kind: 'and' | 'or', others: readonly Specification<Entity>[]): Specification<Entity> {
    // A chain is one group, so that the same-child rule sees all of its members.
    const own =
      this.condition?.kind === kind && this.condition.members.length > 0 ? this.condition.members : [this.condition];
    return new Specification(group(kind, [...own, ...others.map(conditionOf)]));
  }
}

/** The tree of a specification, after checking that it is one: a stray `undefined` must not widen a query. */
export function conditionOf(specification: Specification<never> | undefined): Condition | undefined {
  if (typeof specification !== 'object' || specification === null || !('condition' in specification)) {
    misconfigured(`expected a specification, but got ${specification === null ? 'null' : typeof specification}`);
  }
  return specification.condition;
}
