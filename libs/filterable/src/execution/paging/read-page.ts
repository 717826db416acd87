import type { ObjectLiteral } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { refuse } from '../../errors/request-fault.js';
import type { Page } from '../../wire/page.js';
import { EntityQuery } from './entity-query.js';
import { cursorWindow } from './cursor-window.js';
import { offsetWindow, type Window } from './offset-window.js';
import { asGroups } from './page.js';
import { countModeOf } from './total.js';
import { Matches } from '../strategies/matches.js';
import type { Strategies } from '../strategies/tasks.js';
import type { Session } from '../session/session.js';
import { findFacets, type FoundFacets } from '../summaries/facets.js';
import { axisOf } from '../summaries/fill-axis.js';
import { FilledSummary } from '../summaries/filled-summary.js';
import { childAggregateOf } from '../summaries/measures.js';
import { Summary } from '../summaries/summary.js';

function pageOf<Item>(
  { query: { ignored } }: Session,
  { meta, links }: Window,
  data: Item[],
  facets: FoundFacets | undefined,
): Page<Item> {
  return {
    data,
    meta: {
      ...meta,
      ...(ignored.length > 0 && { ignored: [...ignored] }),
      ...(facets && facets.truncated.length > 0 && { truncatedFacets: facets.truncated }),
    },
    links,
    ...(facets && { facets: facets.values }),
  };
}

/** The page of entities that the session's query asks for. */
export async function readEntityPage(session: Session, strategies: Strategies): Promise<Page<ObjectLiteral>> {
  const { start } = session.query.paging;
  const mode = countModeOf(session.query, start.kind === 'cursor' ? 'none' : 'exact');
  const entityQuery = new EntityQuery(session, strategies, mode);
  // Facets come first, since counting them may give the total too.
  const facets = session.query.facets.length > 0 ? await findFacets(entityQuery.matches) : undefined;
  const window = await (start.kind === 'cursor'
    ? cursorWindow(session, start, entityQuery)
    : offsetWindow(session, start, entityQuery.matches, (offset, limit) => entityQuery.rowsFrom(offset, limit)));
  return pageOf(session, window, await entityQuery.entitiesOf(window.rows), facets);
}

/** The page of groups that the session's query asks for. */
export async function readGroupPage(session: Session, strategies: Strategies): Promise<Page<ObjectLiteral>> {
  const { grouping, paging } = session.query;
  const { start } = paging;
  if (start.kind === 'cursor' && start.cursor) refuse('invalidCursor', {}, start.location);
  const { keys, measures } = grouping ?? misconfigured('findGroups needs a template with "groups"');
  const matches = new Matches(session, strategies);
  const operands = [
    ...keys.map(({ operand }) => operand),
    ...measures.flatMap((measure) => childAggregateOf(measure, session.source.metadata)),
  ];
  // Too long an axis is a fault, here or in a facet, so those are made before any statement runs.
  const filledKey = keys.find(({ fill }) => fill);
  const axis = filledKey && axisOf(filledKey, matches.conditions, session);
  const facets = session.query.facets.length > 0 ? await findFacets(matches) : undefined;
  const rows = await matches.fromWhere(operands);
  const summary = axis ? new FilledSummary(session, grouping!, axis, rows) : new Summary(session, grouping!, rows);
  const counter = summary instanceof FilledSummary ? summary : { plain: summary };
  const from = start.kind === 'cursor' ? ({ kind: 'page', offset: 0 } as const) : start;
  const window = await offsetWindow(session, from, counter, (offset, limit) => summary.rows(offset, limit));
  const groups = window.rows.map((row) => Object.fromEntries(summary.read(row)));
  return pageOf(session, window, asGroups(groups), facets);
}
