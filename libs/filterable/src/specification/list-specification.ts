import { misconfigured } from '../errors/configuration.error.js';
import { requestError } from '../errors/list-request.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { LIST_KEYS } from '../settings/list-option-keys.js';
import type { CheckedLoads } from './addition-checks.js';
import { additionOf, isInPlace, type LoadOptions } from './additions.js';
import { conditionsOf, type DeletedMode, emptyQuery, type ListQuery, pageSize } from './list-query.js';
import type { Path } from './path-types.js';
import { printCondition, printSorts } from './print.js';
import { expandRelations } from './relation-paths.js';
import type { Added } from './result-types.js';
import {
  COUNT_MODES,
  type CountMode,
  type ListOptions,
  requireChoice,
  requireWholeNumber,
  messagesFor,
  resolveSettings,
  settingsAt,
} from '../settings/settings.js';
import { conditionOf, type Specification } from './specification.js';
import type { Sort } from './tree.js';
import { narrowedByView } from './views.js';

type RelationPath<Entity, P extends string> = P extends `${string}[${string}` ? P : Path<Entity, P>;

/**
 * A whole question: conditions, order, page, and what to load. `@ListSpec()` gives a request's;
 * `list` of {@link specificationsOf} starts one in code. Every method returns a changed copy.
 *
 * @example
 * findPage(users, spec.and(user.where('isActive', 'eq', true)).load('department'));
 */
export class ListSpecification<Entity, Extra = unknown, Group = Record<string, unknown>, Returned = unknown> {
  /** Ties the specification to its entity for the compiler. It has no value. */
  declare readonly appliesTo?: (entity: Entity) => void;
  /** Ties it to the properties that it adds, to its groups and to what `returns` leaves, for the compiler. It has no value. */
  declare readonly yields?: { readonly extra: Extra; readonly group: Group; readonly returned: Returned };

  /** @param query The data that executors read. Its shape is not part of the public API. */
  constructor(readonly query: ListQuery) {
    Object.freeze(this);
  }

  /**
   * Narrows the result. The new condition stands alone: it shares no to-many child with the others.
   *
   * A list specification, such as a saved view's, adds its conditions, its search and its scopes, but not its defaults,
   * order or paging. One that ignored a name is refused with a `ListRequestError`, since it would match too much.
   *
   * @example
   * findPage(tickets, spec.and(await filterable.build(ticketTemplate, savedView.body, request)));
   */
  and(specification: AnySpecification<Entity>): ListSpecification<Entity, Extra, Group, Returned> {
    const { query } = this;
    if (isList(specification)) return new ListSpecification(narrowedByView(query, rowQueryOf(specification)));
    const condition = conditionOf(specification);
    if (!condition) return this;
    // A list from code has a signature once a view has narrowed it, and its cursors still belong to all its conditions.
    const signature =
      query.signature && !query.isFromClient
        ? { ...query.signature, filters: [...query.signature.filters, printCondition(condition)] }
        : query.signature;
    return this.with({ constraints: [...query.constraints, condition], signature });
  }

  /** Replaces the order. */
  sortBy(...sorts: readonly Sort[]): ListSpecification<Entity, Extra, Group, Returned> {
    const { signature } = this.query;
    return this.with({ sorts, rankedOrder: undefined, signature: signature && { filters: signature.filters } });
  }

  /**
   * Also loads these relations, computed values or chosen children. The compact form `user.[profile,orders.items]` works too.
   *
   * @example
   * spec.load('customer', { as: 'latest', path: 'comments', sort: '-createdAt', limit: 3 });
   */
  load<const P extends string>(
    ...relations: readonly RelationPath<Entity, P>[]
  ): ListSpecification<Entity, Extra, Group, Returned>;
  load<const Entries extends readonly (string | LoadOptions)[], Own = Entity>(
    this: ListSpecification<Own, Extra, Group, Returned>,
    ...entries: Entries & NoInfer<CheckedLoads<Own, Entries>>
  ): ListSpecification<Own, Extra & Added<Own, Entries[number]>, Group, Returned>;
  load(...entries: readonly (string | LoadOptions)[]): ListSpecification<Entity, Extra, Group, Returned> {
    const paths = entries.filter((entry) => typeof entry === 'string').flatMap(expandRelations);
    const added = entries.filter((entry) => typeof entry !== 'string').map(additionOf);
    const inPlace = added.filter((addition) => addition.kind === 'children').filter(isInPlace);
    const { relations, additions, narrowings } = this.query;
    return this.with({
      relations: [...relations, ...paths, ...inPlace.map(({ path }) => path)],
      additions: [...additions, ...added.filter((addition) => !isInPlace(addition))],
      narrowings: [...narrowings, ...inPlace],
    });
  }

  /** Lists soft-deleted rows too, or only those. Relations and scopes still leave them out. */
  deleted(mode: DeletedMode): ListSpecification<Entity, Extra, Group, Returned> {
    if (mode !== 'include' && mode !== 'only') misconfigured('deleted() takes "include" or "only"');
    const isNarrowedToDeleted = this.query.views?.some(({ isOnlyDeleted }) => isOnlyDeleted);
    return this.with({ deleted: isNarrowedToDeleted ? 'only' : mode });
  }

  /** Selects only these columns, and the primary keys. A relation of which none is named keeps all its columns. It cannot add to a template's `returns`. */
  select<const P extends string>(
    ...columns: readonly Path<Entity, P>[]
  ): ListSpecification<Entity, Extra, Group, Returned> {
    return this.with({ columns });
  }

  /** Chooses a page by its number. */
  page(page: number, size = pageSize(this.query)): ListSpecification<Entity, Extra, Group, Returned> {
    const { firstPage } = this.query.settings;
    const offset = (requireWholeNumber('page', page, firstPage) - firstPage) * this.checkedSize(size);
    return this.with({ paging: { ...this.query.paging, size, start: { kind: 'page', offset } } });
  }

  /** Chooses a page by a cursor. A blank one starts at the beginning. */
  cursor(cursor = '', size = pageSize(this.query)): ListSpecification<Entity, Extra, Group, Returned> {
    this.checkedSize(size);
    return this.with({ paging: { ...this.query.paging, size, start: { kind: 'cursor', cursor } } });
  }

  /** Chooses how the total is found. */
  count(count: CountMode): ListSpecification<Entity, Extra, Group, Returned> {
    if (count) requireChoice('count', count, COUNT_MODES);
    return this.with({ paging: { ...this.query.paging, count } });
  }

  /** Names the columns that identify a row, for a view with no primary key. */
  keyedBy<const P extends string>(
    ...key: readonly Path<Entity, P>[]
  ): ListSpecification<Entity, Extra, Group, Returned> {
    return this.with({ key });
  }

  /** Overrides options, such as `limits` or `statementTimeout`. `timeZone` and `weekStart` cannot change once a client's dates were read by them. */
  withOptions(options: ListOptions): ListSpecification<Entity, Extra, Group, Returned> {
    refuseStrayKeys(options, LIST_KEYS, 'withOptions');
    const { options: earlier, timeZone, weekStart, isZoneInUse, now } = this.query.settings;
    const resolved = resolveSettings(earlier, options);
    // Outside a request, a zone that is a function waits for one.
    const settings = now === undefined ? resolved : settingsAt({ ...resolved, now }, this.query.request);
    if (isZoneInUse && settings.timeZone !== timeZone)
      misconfigured(`the request's dates were already read in ${timeZone}; set timeZone on the template or the module`);
    if (isZoneInUse && settings.weekStart !== weekStart)
      misconfigured(
        `the request's dates were already read with weeks from ${weekStart}; set weekStart on the template or the module`,
      );
    return this.with({ settings: { ...settings, isZoneInUse } });
  }

  /** The conditions and the order on one line, values included, for logs. */
  toString(): string {
    const members = conditionsOf(this.query);
    const where = printCondition(members.length === 1 ? members[0]! : { kind: 'and', members });
    return this.query.sorts.length > 0 ? `${where} order by ${printSorts(this.query.sorts)}` : where;
  }

  /** A client may have sent `size=0` beside `facets`, and a handler that only changes the start keeps that. */
  private checkedSize(size: number): number {
    return requireWholeNumber('size', size, this.query.paging.size === 0 ? 0 : 1);
  }

  private with(changes: Partial<ListQuery>): ListSpecification<Entity, Extra, Group, Returned> {
    return new ListSpecification({ ...this.query, ...changes });
  }
}

/** What every executor takes: a whole question, or only a condition. */
export type AnySpecification<Entity, Extra = unknown, Returned = unknown> =
  ListSpecification<Entity, Extra, Record<string, unknown>, Returned> | Specification<Entity>;

/** The query of a specification that is asked for rows. Those would seem to have obeyed a `having`. */
export function rowQueryOf(specification: AnySpecification<never>): ListQuery {
  const query = queryOf(specification);
  const { grouping, settings, request } = query;
  if (!grouping?.having) return query;
  const fault = { key: 'havingWithoutGroups', details: { name: settings.parameters.having } } as const;
  throw requestError([fault], messagesFor(settings, request));
}

/** It goes by shape, since the ESM and CommonJS builds each have their own class. */
function isList<Entity>(
  specification: AnySpecification<Entity>,
): specification is Exclude<AnySpecification<Entity>, Specification<Entity>> {
  return Boolean((specification as Partial<ListSpecification<Entity>> | undefined)?.query);
}

export function queryOf(specification: AnySpecification<never>): ListQuery {
  if (isList(specification)) return specification.query;
  const condition = conditionOf(specification);
  return { ...emptyQuery, constraints: condition ? [condition] : [] };
}
