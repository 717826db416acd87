/** An object whose properties are read by name. */
export type Members = Readonly<Record<string, unknown>>;

/** Arrays count. */
export const isObject = (value: unknown): value is Members => typeof value === 'object' && value !== null;
