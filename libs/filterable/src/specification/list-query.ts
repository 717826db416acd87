import type { EntityTarget } from 'typeorm';
import type { Location } from '../errors/request-fault.js';
import { type CountMode, defaultSettings, type Settings, settingsAt } from '../settings/settings.js';
import type { Bucket } from '../values/buckets.js';
import type { Calendar } from '../values/clock.js';
import type { Direction } from '../values/direction.js';
import type { ProtocolInput } from '../wire/protocol.js';
import type { RequestUrl } from '../wire/request-url.js';
import type { Addition, ChosenChildren } from './additions.js';
import { withTiedExpressions } from './for-request.js';
import type { ListReport } from './list-report.js';
import type { Aggregate, ChildScope, Condition, Operand, Search, Sort } from './tree.js';

/** A member of a request's top-level AND group. */
export interface Filter {
  readonly condition: Condition;
  /** The public name of a top-level condition, which a facet on that name leaves out. */
  readonly field?: string;
  /** Whether it is the template's default, and not something that the request asked for. */
  readonly isDefault?: boolean;
}

export interface Paging {
  readonly size?: number;
  readonly count?: CountMode;
  /** The parameter that asked for every matching row in one page. More rows than a page holds are then a fault. */
  readonly requiresAll?: Location;
  readonly start:
    | { readonly kind: 'page' | 'offset'; readonly offset: number }
    | { readonly kind: 'cursor'; readonly cursor: string; readonly location?: Location };
}

/** What rows are grouped by, in a summary or a facet. */
export interface GroupKey {
  readonly name: string;
  readonly operand: Operand;
  readonly bucket?: Bucket;
  /** The edges between ranges, in rising order: `[10, 20]` gives below 10, from 10 to below 20, and from 20 on. */
  readonly ranges?: readonly number[];
  /** Whether the buckets, ranges or members that have no rows are shown too. */
  readonly fill?: boolean;
  /** Whether the operand is an array, each distinct element of which has a group. */
  readonly ofElements?: boolean;
  /** The filters whose top-level conditions a facet leaves out. Default: the one of its own name. */
  readonly leavesOut?: readonly string[];
}

/** A key whose values are counted beside a page. */
export interface Facet extends GroupKey {
  /** What is shown beside each value, and searched in its place. */
  readonly label?: Operand;
  /** Whether it gives only the least and the greatest value. */
  readonly bounds?: boolean;
}

/** Whether `facetSearch` applies to a facet. Bounds and ranges have no text to search. */
export const isSearchable = ({ bounds, ranges }: Facet): boolean => !bounds && !ranges;

/** A figure for each group, as it is for one request. */
export interface Measure {
  readonly name: string;
  readonly aggregate: Aggregate;
  /** A path or an expression. Without it, the rows are counted. */
  readonly operand?: Operand;
  readonly scope?: ChildScope;
  /** The listed rows that are measured. Default: all of the group's. */
  readonly only?: Condition;
  /** What the application's functions threw for this request. It fails only a query that uses the measure. */
  readonly failure?: { readonly error: unknown };
}

export interface Grouping {
  readonly keys: readonly GroupKey[];
  readonly measures: readonly Measure[];
  readonly sorts: readonly { readonly name: string; readonly direction: Direction }[];
  /** What a group must pass. The path of each comparison is the name of one of its `measures`. */
  readonly having?: { readonly condition: Condition; readonly measures: readonly Measure[] };
}

/** An entity scope for one request. A scope that failed throws when its entity is reached. */
export interface ActiveScope {
  readonly entity: EntityTarget<unknown>;
  readonly condition: () => Condition;
}

/** A field scope for one request. One that failed throws when its entity is reached. */
export interface ActiveFieldScope {
  readonly entity: EntityTarget<unknown>;
  /** The scope as it was registered. It is the same object in every request. */
  readonly declaration: { readonly entity: EntityTarget<unknown>; readonly fields: Readonly<Record<string, unknown>> };
  /** The paths that the caller may not see. */
  readonly hidden: () => readonly string[];
}

/** Someone whose child scopes hold in a query: its caller, or the owner of a view. */
export interface ScopeOwner extends Pick<ListQuery, 'request' | 'childScopes'> {
  /** The calendar of the dates in those scopes. Default: the query's. */
  readonly calendar?: Partial<Calendar>;
}

/** What a query keeps of a view that narrows it. The view's conditions and scopes are among the query's own too. */
export interface AppliedView extends Pick<ListQuery, 'filters' | 'scopes' | 'fieldScopes'> {
  readonly isOnlyDeleted: boolean;
  /** The calendar that its dates are read in. Default: the query's. */
  readonly calendar?: Partial<Calendar>;
  /** Absent for a list from code that was made for no one. */
  readonly owner?: ScopeOwner;
}

/** Whether soft-deleted rows are listed beside the others, or alone. */
export type DeletedMode = 'include' | 'only';

/** All that an executor needs to know, as plain data. */
export interface ListQuery {
  readonly filters: readonly Filter[];
  /** Conditions that stand alone: scopes, search terms, and those added in code. */
  readonly constraints: readonly Condition[];
  /** The request's search and those of its views. Their conditions are among the `constraints`. */
  readonly searches?: readonly Search[];
  readonly sorts: readonly Sort[];
  /** An order with a relevance sort, and how cursors remember it. It becomes `sorts` once there is a search. */
  readonly rankedOrder?: { readonly sorts: readonly Sort[]; readonly signature: readonly unknown[] };
  readonly paging: Paging;
  readonly relations: readonly string[];
  readonly columns: readonly string[];
  /** The template's `returns`: the only columns that items may hold. Absent where they may hold all. */
  readonly returns?: readonly string[];
  /** Computed values, and children under names of their own. */
  readonly additions: readonly Addition[];
  /** How relations are narrowed in their own property, whatever has them loaded. */
  readonly narrowings: readonly ChosenChildren[];
  /** Applies to the listed rows alone. */
  readonly deleted?: DeletedMode;
  readonly facets: readonly Facet[];
  /** The text that a facet's values or labels must contain, by the facet's name. */
  readonly facetSearch?: ReadonlyMap<string, string>;
  readonly grouping?: Grouping;
  /** The paths that identify a row, for an entity with no primary key. */
  readonly key?: readonly string[];
  /** Whether it was bound from a client's request, and not started in code. Adding to it in code does not change this. */
  readonly isFromClient: boolean;
  /** Whether it was made for a route that answers with one row. */
  readonly isSingle?: boolean;
  /** What the client asked for, as cursors remember it. It holds `today` as written, so it is the same tomorrow. */
  readonly signature?: { readonly filters: readonly unknown[]; readonly sorts?: readonly unknown[] };
  readonly ignored: readonly string[];
  readonly url?: RequestUrl;
  readonly protocolInput?: ProtocolInput;
  readonly scopes: readonly ActiveScope[];
  readonly fieldScopes: readonly ActiveFieldScope[];
  /** What the child scopes that are functions gave for this request. One that failed throws when it is used. */
  readonly childScopes?: ReadonlyMap<ChildScope, () => Condition>;
  /** The views that `spec.and(view)` has added. */
  readonly views?: readonly AppliedView[];

  readonly settings: Settings;
  /** What the application's scopes and messages are functions of. */
  readonly request?: unknown;
  /** Writes to the application's log. A specification that never met the module has none. */
  readonly warn?: (message: string) => void;
  /** Gives a report to the module's `onList`, if that is set. */
  readonly report?: (report: ListReport) => unknown;
}

export const emptyQuery: ListQuery = {
  filters: [],
  constraints: [],
  sorts: [],
  paging: { start: { kind: 'page', offset: 0 } },
  relations: [],
  columns: [],
  additions: [],
  narrowings: [],
  facets: [],
  isFromClient: false,
  ignored: [],
  scopes: [],
  fieldScopes: [],
  settings: defaultSettings,
};

/**
 * Fixes a query's calendar, its `now` and the request that its expressions read, unless binding has, so that all its
 * statements agree on them.
 */
export function atOneMoment(given: ListQuery): ListQuery {
  const query = withTiedExpressions(given);
  return query.settings.now === undefined ? { ...query, settings: settingsAt(query.settings, query.request) } : query;
}

export const pageSize = ({ paging, settings }: ListQuery): number => paging.size ?? settings.paging.defaultSize;

/** The query's conditions, each of which stands alone. */
export function conditionsOf({ filters, constraints }: ListQuery): Condition[] {
  const members = filters.map(({ condition }) => condition);
  return members.length > 0 ? [{ kind: 'and', members }, ...constraints] : [...constraints];
}
