// What `spec.and(view)` does with a whole list specification. It only ever takes rows and fields away.
import { isDeepStrictEqual } from 'node:util';
import { misconfigured } from '../errors/configuration.error.js';
import { requestError } from '../errors/list-request.error.js';
import { attempt } from '../helpers/attempt.js';
import { OperatorTable } from '../operators/operator-table.js';
import { messagesFor, type Settings } from '../settings/settings.js';
import type { Calendar } from '../values/clock.js';
import { scopeCondition } from './additions.js';
import { conditionFor, withTiedExpressions } from './for-request.js';
import { type ActiveScope, type AppliedView, conditionsOf, type ListQuery, type ScopeOwner } from './list-query.js';
import { printCondition } from './print.js';
import { withSearches } from './search.js';
import { type ChildScope, type Condition, NOTHING } from './tree.js';

/** Whether a query was made for someone, so that its `request` is what scopes are to be asked about. */
export const hasOwner = ({ isFromClient, request }: ListQuery): boolean => isFromClient || request !== undefined;

/**
 * The query with a view's conditions, search and scopes. The view's filters stay one group, so they share a to-many
 * child with each other and with nothing else, and no facet leaves them out.
 */
export function narrowedByView(query: ListQuery, given: ListQuery): ListQuery {
  // SQL that code added to a view reads its owner's request. Left untied, it would read that of the list.
  const view = hasOwner(given) ? withTiedExpressions(given) : given;
  refuseIgnoredNames(view, query);
  const applied = asApplied(view);
  const conditions = conditionsOf({ ...view, filters: applied.filters }).map((one) =>
    inCalendar(one, applied.calendar),
  );
  // A view cannot grant the right to list deleted rows. Of live rows, none is in a view of deleted ones.
  const excludesAll = applied.isOnlyDeleted && !query.deleted;
  const narrowed: ListQuery = {
    ...withScopesOf([applied], query),
    constraints: [...query.constraints, ...conditions, ...(excludesAll ? [NOTHING] : [])],
    deleted: query.deleted && applied.isOnlyDeleted ? 'only' : query.deleted,
    signature: { ...query.signature, filters: [...signatureOf(query), ['view', ...signatureOfView(view)]] },
    views: [...(query.views ?? []), ...(view.views ?? []), applied],
    settings: withOperatorsOf(view.settings, query.settings),
    warn: query.warn ?? view.warn,
    report: query.report ?? view.report,
  };
  return withSearches(narrowed, view.searches);
}

/** An ignored name was a condition once, and the view would match more rows without it. */
function refuseIgnoredNames({ ignored }: ListQuery, { settings, request }: ListQuery): void {
  const faults = ignored.map((name) => ({ key: 'staleView' as const, details: { name }, field: name }));
  if (faults.length > 0) throw requestError(faults, messagesFor(settings, request));
}

function asApplied(view: ListQuery): AppliedView {
  const { request, childScopes, settings } = view;
  // A specification from code that names no zone, or no first day of the week, is read with the list's.
  const hasOwn = (option: keyof Calendar): boolean => hasOwner(view) || typeof settings.options[option] === 'string';
  const calendar = {
    ...(hasOwn('timeZone') && { timeZone: settings.timeZone }),
    ...(hasOwn('weekStart') && { weekStart: settings.weekStart }),
  };
  return {
    filters: view.filters.filter(({ isDefault }) => !isDefault),
    isOnlyDeleted: view.deleted === 'only',
    calendar,
    scopes: view.scopes,
    fieldScopes: view.fieldScopes,
    owner: hasOwner(view) ? { request, childScopes, calendar } : undefined,
  };
}

/** The query with the entity and field scopes of some views beside its own. */
export function withScopesOf(views: readonly AppliedView[], query: ListQuery): ListQuery {
  if (views.length === 0) return query;
  const scopes = [...query.scopes];
  const fieldScopes = [...query.fieldScopes];
  for (const view of views) {
    const calendar = ifOther(view.calendar, query.settings);
    for (const { entity, condition } of view.scopes) {
      const scope = { entity, condition: calendar ? () => inCalendar(condition(), calendar) : condition };
      if (!scopes.some((known) => isSameScope(known, scope))) scopes.push(scope);
    }
    fieldScopes.push(...view.fieldScopes);
  }
  return { ...query, scopes, fieldScopes };
}

/** A caller's own view brings the scopes that the list has already. One that failed is kept, to fail when it is reached. */
function isSameScope(one: ActiveScope, other: ActiveScope): boolean {
  return one.entity === other.entity && attempt(() => isDeepStrictEqual(one.condition(), other.condition())) === true;
}

/** A view's calendar, if it differs from the list's. */
function ifOther(calendar: Partial<Calendar> | undefined, own: Calendar): Partial<Calendar> | undefined {
  const { timeZone = own.timeZone, weekStart = own.weekStart } = calendar ?? {};
  return timeZone === own.timeZone && weekStart === own.weekStart ? undefined : calendar;
}

/** The condition with its dates tied to a calendar, for those that are still text, such as a custom filter's `today`. */
function inCalendar(condition: Condition, calendar: Partial<Calendar> | undefined): Condition {
  if (calendar === undefined) return condition;
  if (condition.kind === 'comparison' || condition.kind === 'raw')
    return { ...condition, calendar: { ...calendar, ...condition.calendar } };
  if ('members' in condition)
    return { ...condition, members: condition.members.map((one) => inCalendar(one, calendar)) };
  return { ...condition, member: inCalendar(condition.member, calendar) };
}

const signatureOf = (query: ListQuery): readonly unknown[] =>
  query.signature?.filters ?? conditionsOf(query).map(printCondition);

/** How a cursor remembers a view: as it was written, in any order, and without its defaults. */
function signatureOfView(view: ListQuery): string[] {
  const parts = signatureOf(view).filter((_, index) => !view.filters[index]?.isDefault);
  return parts.map((part) => JSON.stringify(part)).sort();
}

/** A list's settings, with the custom operators that a view's conditions may need. */
function withOperatorsOf(view: Settings, own: Settings): Settings {
  const known = own.options.operators ?? {};
  const added = Object.entries(view.options.operators ?? {}).filter(([name, operator]) => known[name] !== operator);
  if (added.length === 0) return own;
  for (const [name] of added) {
    if (Object.hasOwn(known, name)) misconfigured(`the view and the list each have their own operator "${name}"`);
  }
  const operators = { ...known, ...Object.fromEntries(added) };
  return { ...own, options: { ...own.options, operators }, operators: new OperatorTable(operators) };
}

/** Those whose child scopes hold in a query: its caller, and the owner of each view. */
function scopeOwnersOf(query: ListQuery): ScopeOwner[] {
  const ofViews = query.views?.flatMap(({ owner }) => owner ?? []) ?? [];
  return ofViews.length === 0 || hasOwner(query) ? [query, ...ofViews] : ofViews;
}

/**
 * What a child scope gives for the query's caller and for the owner of each view. A child must pass them all.
 * A function that the query holds no result for was given in code, and is called now.
 */
export function childScopeConditions(scope: ChildScope, query: ListQuery): Condition[] {
  const owners = scopeOwnersOf(query);
  if (typeof scope !== 'function') return [...new Set(owners.map(({ request }) => conditionFor(scope, request)))];
  const conditions: Condition[] = [];
  for (const owner of owners) {
    const holder = [owner, ...owners].find((one) => one.request === owner.request && one.childScopes?.has(scope));
    const given =
      holder?.childScopes!.get(scope)!() ?? conditionFor(scopeCondition(scope(owner.request)), owner.request);
    const condition = inCalendar(given, ifOther(owner.calendar, query.settings));
    if (!conditions.some((known) => isDeepStrictEqual(known, condition))) conditions.push(condition);
  }
  return conditions;
}
