import type { ProtocolRoute } from '../wire/protocol.js';
import { isYielding, type ParameterName, type Settings } from '../settings/settings.js';

/** What reading a request needs to know of its template. */
export interface FieldLookup {
  readonly settings: Settings;
  /** Absent with no template, where only the native format is read. */
  readonly route?: ProtocolRoute;
  /** Whether the route has the feature that a reserved parameter belongs to. */
  reserves(name: ParameterName): boolean;
  /** Whether the query string may filter by a field of exactly this name. */
  declares(name: string): boolean;
  /** Whether a sort, a group's key or a measure has exactly this name. */
  sortsBy(name: string): boolean;
  /** The field and operator of a query key; `undefined` if it names no field. */
  splitKey(key: string): { readonly field: string; readonly operator: string } | undefined;
  /** The public name of a field that the body may filter by. */
  bodyField(written: string): string | undefined;
}

/** A name with dots for the application's delimiter: `department__name` gives `department.name` if that is `__`. */
export const withDots = (written: string, { fieldDelimiter }: Settings): string =>
  fieldDelimiter === '.' ? written : written.split(fieldDelimiter).join('.');

/** For reading with no template: every key is a field, and its last part an operator if one has that name. */
export function openFieldLookup(settings: Settings): FieldLookup {
  return {
    settings,
    reserves: (name) => !isYielding(name),
    declares: () => false,
    sortsBy: () => false,
    bodyField: (written) => withDots(written, settings),
    splitKey(key) {
      if (key.includes('[')) return undefined;
      const dotted = withDots(key, settings);
      const cut = dotted.lastIndexOf('.');
      const operator = cut > 0 ? settings.operators.nameOf(dotted.slice(cut + 1)) : undefined;
      return operator ? { field: dotted.slice(0, cut), operator } : { field: dotted, operator: 'eq' };
    },
  };
}
