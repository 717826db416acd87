import type { DriverError, DatabaseFailure } from './dialect.js';

const TIMEOUTS = [1969, 3024];
/** These list their operands, among which a value is the one that is `COERCIBLE`. */
const MIXED_COLLATIONS = [1267, 1270];
const UNCONVERTED_TEXT = [1271, 3988];
const MALFORMED_VALUES = [1525, 4078];

/** Columns whose collations differ raise the same errors as a value that a column's character set lacks. */
export function mysqlFailure(
  { errno = 0, message = '' }: DriverError,
  parameters: readonly unknown[],
): DatabaseFailure | undefined {
  if (TIMEOUTS.includes(errno)) return { kind: 'timeout' };
  const values = parameters.flat().map(String);
  if (MALFORMED_VALUES.includes(errno)) return { kind: 'malformed-value', values };
  const mayBeValue =
    UNCONVERTED_TEXT.includes(errno) || (MIXED_COLLATIONS.includes(errno) && message.includes('COERCIBLE'));
  return mayBeValue && values.some((text) => /\P{ASCII}/u.test(text)) ? { kind: 'unstorable-character' } : undefined;
}
