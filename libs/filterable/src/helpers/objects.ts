/** An object whose properties are read by name. */
export type AnyObject = Readonly<Record<string, unknown>>;

/** Whether a value is an object of any kind, arrays included. */
export const isObject = (value: unknown): value is AnyObject => typeof value === 'object' && value !== null;

/** Unlike `instanceof`, also true for a Date from another realm, as under Jest. */
export const isDate = (value: unknown): value is Date => Object.prototype.toString.call(value) === '[object Date]';

export const isScalar = (value: unknown): value is string | number | bigint | boolean =>
  ['string', 'number', 'bigint', 'boolean'].includes(typeof value);

/** An object that is not an array, as JSON writes one in braces. */
export const isJsonObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Whether an object is neither an array nor an instance of a class, whose prototypes inherit from another. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' && value !== null && Object.getPrototypeOf(Object.getPrototypeOf(value) ?? {}) === null
  );
}
