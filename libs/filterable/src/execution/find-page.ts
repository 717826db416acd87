import type { ObjectLiteral } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { refuse } from '../errors/fault.js';
import {
  type AnySpecification,
  type ListSpecification,
  queryOf,
  rowQueryOf,
} from '../specification/list-specification.js';
import { cursorWindow } from './paging/cursor-window.js';
import { findFacets } from './summaries/facets.js';
import { Listing } from './listing.js';
import { offsetWindow, type Window } from './paging/offset-window.js';
import { asGroups } from './paging/page.js';
import type { Page } from '../specification/page.js';
import { inSession, type Session } from './session.js';
import type { ListSource } from './source.js';
import { standInOf } from './stand-in.js';
import { countModeOf } from './paging/total.js';
import { Planner } from './plans/planner.js';
import { childAggregateOf } from './summaries/measures.js';
import { Summary } from './summaries/summary.js';

function pageOf<Item>(
  { query: { ignored } }: Session,
  { meta, links }: Window,
  data: Item[],
  facets: Page<Item>['facets'],
): Page<Item> {
  return {
    data,
    meta: ignored.length > 0 ? { ...meta, ignored: [...ignored] } : meta,
    links,
    ...(facets && { facets }),
  };
}

/**
 * One page of the matching entities, with its metadata, links and facets.
 *
 * @example
 * find(@ListSpec() spec: ListSpecification<User>) {
 *   return findPage(this.users, spec);
 * }
 */
export async function findPage<Entity extends ObjectLiteral, Extra = unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>, Extra>,
): Promise<Page<Entity & NoInfer<Extra>>> {
  const standIn = standInOf(source);
  if (standIn) return standIn.page<Entity & Extra>(specification);
  return inSession(source, rowQueryOf(specification), async (session) => {
    const { start } = session.query.paging;
    const mode = countModeOf(session.query, start.kind === 'cursor' ? 'none' : 'exact');
    const listing = new Listing(session, mode);
    // They come first, since their scan may give the total too.
    const facets = session.query.facets.length > 0 ? await findFacets(session, listing.planner) : undefined;
    const window = await (start.kind === 'cursor'
      ? cursorWindow(session, start, listing)
      : offsetWindow(session, start, listing.planner, (offset, limit) => listing.rowsFrom(offset, limit)));
    return pageOf(session, window, (await listing.entitiesOf(window.rows)) as (Entity & Extra)[], facets);
  });
}

/**
 * A page of groups, for a template with `groups`. Each item holds the requested keys and measures by name.
 *
 * @example
 * // GET /sales?groupBy=country&measures=revenue&sort=-revenue
 * return findGroups(this.invoices, spec); // data: [{ country: 'USA', revenue: '523.06' }, …]
 */
export async function findGroups<
  Entity extends ObjectLiteral,
  Group extends Record<string, unknown> = Record<string, unknown>,
>(
  source: ListSource<Entity>,
  specification: ListSpecification<NoInfer<Entity>, unknown, Group>,
): Promise<Page<NoInfer<Group>>> {
  const standIn = standInOf(source);
  if (standIn) return standIn.groups<Group>(specification);
  const query = queryOf(specification);
  // With no `groupBy`, a sort by a measure was taken for an unknown sort of rows.
  const ignored = query.ignored.filter((sent) => !query.grouping?.measures.some(({ name }) => name === sent));
  return inSession(source, { ...query, ignored }, async (session) => {
    const {
      grouping,
      paging: { start },
    } = session.query;
    if (start.kind === 'cursor' && start.cursor) refuse('invalidCursor', {}, start.location);
    const { keys, measures } = grouping ?? misconfigured('findGroups needs a template with "groups"');
    const planner = new Planner(session);
    const operands = [
      ...keys.map(({ operand }) => operand),
      ...measures.flatMap((measure) => childAggregateOf(measure, session.source.metadata)),
    ];
    const summary = new Summary(session, grouping!, await planner.scan(operands));
    const facets = session.query.facets.length > 0 ? await findFacets(session, planner) : undefined;
    const from = start.kind === 'cursor' ? ({ kind: 'page', offset: 0 } as const) : start;
    const window = await offsetWindow(session, from, { plain: summary }, (offset, limit) =>
      summary.rows(offset, limit),
    );
    return pageOf(
      session,
      window,
      asGroups(window.rows.map((row) => Object.fromEntries(summary.read(row)) as Group)),
      facets,
    );
  });
}
