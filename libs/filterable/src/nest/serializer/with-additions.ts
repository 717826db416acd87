import { additionsOf } from '../../execution/loading/added-properties.js';

/**
 * Puts back into a serialized entity what its template added and its class, which does not know of it, left out.
 * Children are serialized by their own classes.
 */
export function withAdditions(entity: unknown, plain: object, serialize: (children: object) => unknown): object {
  const lost = additionsOf(entity).filter(({ name }) => !(name in plain));
  if (lost.length === 0) return plain;
  const values = lost.map(({ name, kind }): [string, unknown] => {
    const value = (entity as Record<string, unknown>)[name];
    return [name, kind === 'children' && value ? serialize(value) : value];
  });
  return { ...plain, ...Object.fromEntries(values) };
}
