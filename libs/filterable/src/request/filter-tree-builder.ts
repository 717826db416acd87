import { type Location, refuse } from '../errors/request-fault.js';
import type { Limits } from '../wire/limits.js';
import { FilterRequest } from './filter-request.dto.js';
import { isQueryKey, type Origin } from './origin.js';

export function checkDepth(depth: number, { nesting: limit }: Limits, location?: Location): void {
  if (depth > limit) refuse('tooDeep', { limit }, location);
}

export function checkConditionCount(count: number, { conditions: limit }: Limits, location?: Location): void {
  if (count > limit) refuse('tooManyConditions', { limit }, location);
}

/** The entries directly inside a group or a quantifier. A condition has none. */
export function membersOf({ and, or, not, filters }: FilterRequest): FilterRequest[] {
  return not ? [not] : (and ?? or ?? filters ?? []);
}

/** Holds a recursive reader to `limits.nesting`. It refuses on the way down, so no input can exhaust the stack. */
export class DepthCounter {
  private depth = 0;

  constructor(protected readonly limits: Limits) {}

  /** Reads what stands one level deeper: inside a group, a bracket or a `not`. */
  nested<T>(read: () => T, location?: Location): T {
    checkDepth(this.depth + 1, this.limits, location);
    this.depth += 1;
    try {
      return read();
    } finally {
      this.depth -= 1;
    }
  }
}

/**
 * Makes the filter entries of one request, whatever form they were written in, and counts them against the limits.
 *
 * @example
 * // not (age > 30)
 * const member = tree.nested(() => tree.condition({ field: 'age', operator: 'gt', value: '30' }, origin));
 * const entry = tree.group({ not: member }, origin);
 */
export class FilterTreeBuilder extends DepthCounter {
  private conditions = 0;
  private queryKeys = 0;

  /** Whether there were too many conditions. That fault is reported once, so a reader stops here. */
  get isFull(): boolean {
    return this.conditions > this.limits.conditions || this.queryKeys > this.limits.queryParameters;
  }

  condition({ field, operator, value }: FilterRequest, origin: Origin): FilterRequest {
    const location = { parameter: origin.parameter, position: origin.position };
    if (isQueryKey(origin)) {
      // A form sends its blank inputs too. Only binding knows which are skipped, and it counts the others.
      const { queryParameters: limit } = this.limits;
      this.queryKeys += 1;
      if (this.queryKeys > limit) refuse('tooManyParameters', { limit });
    } else {
      this.conditions += 1;
      checkConditionCount(this.conditions, this.limits, location);
    }
    // `1e999` in JSON is read as Infinity, which a copy would turn into null, and so into a test for null.
    if (value === Infinity || value === -Infinity) refuse('lostDigits', { value: String(value) }, { field });
    return Object.assign(new FilterRequest(), { field, operator, value, origin });
  }

  /** An `and`, an `or`, a `not` or a quantifier, of members that have been made already. */
  group(parts: FilterRequest, origin: Origin): FilterRequest {
    return Object.assign(new FilterRequest(), parts, { origin });
  }

  /** One entry that holds where all the members do. */
  allOf(members: FilterRequest[], origin: Origin): FilterRequest {
    return members.length === 1 ? members[0]! : this.group({ and: members }, origin);
  }
}
