import type { Row } from '../../sql/fragments.js';

/** What statements have shown of the matching rows. It saves later statements their work, and never changes the answer. */
export interface MatchFacts {
  /** The exact number of matches. */
  readonly total?: number;
  /** A number that the matches are known to reach. */
  readonly atLeast?: number;
  /** The key of every match, or `too many` once a lookup or a walk has shown that there are more than a lookup lists. */
  readonly keys?: readonly Row[] | 'too many';
  /** The index that the database follows for their order, and must be told to enter at a cursor. */
  readonly seekIndex?: string;
}

/** How one try of a strategy ended. Either way, it may have learned something about the matches. */
export type Attempt<Result> =
  | { readonly gaveUp?: false; readonly result: Result; readonly learned?: MatchFacts }
  | { readonly gaveUp: true; readonly learned?: MatchFacts };

/**
 * One way to do a task, such as reading a page or counting. All strategies for a task give the same result, by other
 * statements. They stand in a list, and the first one that applies, pays and does not give up is the one that counts.
 */
export interface Strategy<Task, Result> {
  readonly name: string;
  /** Whether it can give the right result for this task. It must not look at sizes or indexes. */
  applies(task: Task): boolean;
  /** Whether it is likely to be quicker than the strategies after it. Without this method, it always is. */
  pays?(task: Task): Promise<boolean>;
  read(task: Task): Promise<Attempt<Result>>;
}
