import { requestError } from '../errors/list-request.error.js';
import { type Location, type RequestFault, RequestFaultError } from '../errors/request-fault.js';
import type { RequestFaults } from '../errors/request-faults.js';
import { suggest } from '../errors/suggest.js';
import { messagesFor, type Settings, settingsAt } from '../settings/settings.js';
import { isHiddenAddition } from '../model/additions.js';
import { resolvePath } from '../model/entity-path.js';
import { resolveField } from '../model/field.js';
import type { HiddenFields } from '../model/hidden-fields.js';
import { withDots } from '../request/field-lookup.js';
import { conditionFor, operandFor } from '../specification/for-request.js';
import type { Facet, Measure } from '../specification/list-query.js';
import type { Condition, Operand } from '../specification/tree.js';
import type { Loadable } from '../template/resolve-loads.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';

/** The state of binding one request to its template. */
export class Binding {
  /** The unknown names that were left out, for `meta.ignored`. */
  readonly ignored = new Set<string>();
  /** Whether the meaning of some value came from the time zone. */
  usesTimeZone = false;
  /** The template's measures as they are for this request. There are none until `evaluateMeasures` has run. */
  measures: ReadonlyMap<string, Measure> = new Map();

  constructor(
    readonly template: ResolvedTemplate,
    readonly faults: RequestFaults,
    /** What the application's scopes, custom filters and custom sorts are given. */
    readonly request: unknown,
    readonly hidden: HiddenFields,
    /** The template's settings, with this request's zone and moment. */
    readonly settings: Settings = settingsAt(template.settings, request),
  ) {}

  /** An undeclared top-level name: reported and left out, or refused under `strict`. */
  noteUnknown(name: string, location: Location | undefined, known: () => Iterable<string>): void {
    if (!this.template.settings.strict) this.ignored.add(name);
    else if (!this.faults.isFull) this.faults.add(unknownName(name, location, known()));
  }

  /** What the names of a list parameter stand for. One that reads a hidden field is a fault. */
  pick<T>(
    names: readonly string[] | undefined,
    offered: ReadonlyMap<string, T>,
    location: Location | undefined,
    isHidden: (choice: T) => boolean,
    limit = Infinity,
  ): T[] {
    if (!names) return [];
    const picked = new Set<T>();
    for (const name of names) {
      const choice = offered.get(name) ?? offered.get(withDots(name, this.settings));
      if (!choice) this.noteUnknown(name, location, () => offered.keys());
      else if (isHidden(choice)) this.forbid(name, location);
      else picked.add(choice);
    }
    this.checkLimit(picked.size, limit, 'tooManyItems', location);
    return [...picked];
  }

  /** An operand as it is for this request. An expression that reads the request is checked here, as start-up could not. */
  operandOf(declared: Operand): Operand {
    const operand = operandFor(declared, this.request);
    if (operand === declared) return operand;
    try {
      resolveField(this.template.metadata, operand);
      return operand;
    } catch (error) {
      if (error instanceof RequestFaultError)
        throw requestError([error.fault], messagesFor(this.settings, this.request));
      throw error;
    }
  }

  /** Whether something reads a field that the caller may not see. */
  hides({ operand }: { readonly operand: Operand }): boolean {
    return this.hidden.hidesOperand(this.template.metadata, this.operandOf(operand));
  }

  hidesCondition(condition: Condition): boolean {
    const { hidden, template, request } = this;
    return hidden.isActive && hidden.hidesCondition(template.metadata, conditionFor(condition, request));
  }

  /** Whether an entry of `include` or `fields` reads such a field, or is narrowed by one on its way. */
  hidesLoadable(loadable: Loadable): boolean {
    const { hidden } = this;
    const { metadata, narrowings } = this.template;
    if (typeof loadable !== 'string' && loadable.kind === 'value') return this.hides(loadable);
    if (!hidden.isActive) return false;
    if (typeof loadable !== 'string') return isHiddenAddition(metadata, loadable, hidden);
    if (hidden.hidesPath(metadata, resolvePath(metadata, loadable))) return true;
    return narrowings.some((choice) => `${loadable}.`.startsWith(`${choice.path}.`) && this.hidesLoadable(choice));
  }

  /** A facet is hidden along with its label, since a search of the label would reveal it. */
  hidesFacet(facet: Facet): boolean {
    return this.hides(facet) || (facet.label !== undefined && this.hides({ operand: facet.label }));
  }

  /** A measure is hidden if its `only` reads a hidden field too, since the figures would reveal that field. */
  hidesMeasure({ operand, only }: Measure): boolean {
    return (operand !== undefined && this.hides({ operand })) || (only !== undefined && this.hidesCondition(only));
  }

  /** Whether the caller may list soft-deleted rows. */
  async allowsDeleted(): Promise<boolean> {
    const { deleted } = this.template.options;
    return Boolean(typeof deleted === 'function' ? await deleted(this.request) : deleted);
  }

  /** Records the fault of asking for a hidden field. */
  forbid(name: string, location: Location | undefined): void {
    this.faults.add({ key: 'forbiddenField', details: { name }, ...location, field: name });
  }

  /** Whether `count` is within a limit. If not, that is a fault. */
  checkLimit(count: number, limit: number, key: RequestFault['key'], location: Location | undefined): boolean {
    if (count > limit) this.faults.add({ key, details: { limit }, ...location });
    return count <= limit;
  }
}

export function unknownName(name: string, location: Location | undefined, known: Iterable<string>): RequestFault {
  return { key: 'unknownName', details: { name }, ...location, field: name, suggestion: suggest(name, known) };
}
