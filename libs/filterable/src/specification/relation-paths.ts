import { misconfigured } from '../errors/configuration.error.js';

/** Spells out the compact form: `user.[profile,orders.items]` is `user.profile` and `user.orders.items`. */
export function expandRelations(compact: string): string[] {
  const paths: string[] = [];
  const prefixes = [''];
  for (const [, name = '', mark] of compact.replace(/\s/g, '').matchAll(/([^[\],]*)([[\],]|$)/g)) {
    const path = prefixes.at(-1)! + name;
    if (mark === '[') prefixes.push(path);
    else if (name) paths.push(path);
    if (mark === ']') prefixes.pop();
    if (prefixes.length === 0) break;
  }
  return prefixes.length === 1 ? paths : misconfigured(`the brackets in "${compact}" do not match`);
}
