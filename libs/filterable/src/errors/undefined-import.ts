import { misconfigured } from './configuration.error.js';

/** An import that is part of a circle is still undefined when the files that use it at their top level run. */
export function requireImported(value: unknown, what: string): void {
  if (value !== undefined && value !== null) return;
  misconfigured(
    `${what} is ${String(value)}. The usual cause is a circular import, often through an index file: ` +
      'import it from its own file, and let that file import nothing that uses it',
  );
}
