import type { Fault, Location } from '../errors/fault.js';
import type { FaultList } from '../errors/fault-list.js';
import { suggest } from '../errors/suggest.js';
import { type Settings, settingsAt } from '../specification/settings.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';

/** The state of binding one request to its template. */
export class Binding {
  readonly ignored = new Set<string>();
  /** Whether the meaning of some value came from the time zone. */
  usesTimeZone = false;
  /** The template's, with this request's zone and moment. */
  readonly settings: Settings;

  constructor(
    readonly template: ResolvedTemplate,
    readonly faults: FaultList,
    /** What the application's scopes, custom filters and custom sorts are given. */
    readonly request: unknown,
  ) {
    this.settings = settingsAt(template.settings, request);
  }

  /** An undeclared top-level name: reported and left out, or refused under `strict`. */
  unknown(name: string, location: Location | undefined, known: () => Iterable<string>): void {
    if (!this.template.settings.strict) this.ignored.add(name);
    else if (!this.faults.isFull) this.faults.add(unknownName(name, location, known()));
  }

  /** Whether `count` is within a limit. If not, that is a fault. */
  within(count: number, limit: number, key: Fault['key'], location: Location | undefined): boolean {
    if (count > limit) this.faults.add({ key, details: { limit }, ...location });
    return count <= limit;
  }
}

export function unknownName(name: string, location: Location | undefined, known: Iterable<string>): Fault {
  return { key: 'unknownName', details: { name }, ...location, field: name, suggestion: suggest(name, known) };
}
