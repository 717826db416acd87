// A misspelt option must not pass unnoticed: `scopes` for `scope` would leave a route open.
import { misconfigured } from './configuration.error.js';
import { didYouMean } from './suggest.js';

/** The names of a type's options. They are given as an object, so that the compiler notices one that is missing. */
export const keysOf = <Options>(keys: Record<keyof Options, true>): readonly string[] => Object.keys(keys);

/** @param owner What the options belong to, where the message would not say so otherwise. */
export function refuseStrayKeys(options: unknown, known: readonly string[], owner?: string): void {
  const of = owner ? ` of ${owner}` : '';
  if (typeof options !== 'object' || options === null) misconfigured(`${String(options)} is not a declaration${of}`);
  const stray = Object.keys(options).find((key) => !known.includes(key));
  if (stray !== undefined) misconfigured(`"${stray}" is not an option${of}${didYouMean(stray, known)}`);
}
