import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { checkAddition, isHiddenAddition } from '../../model/additions.js';
import { type Hop, resolveColumnPath, resolveRelationPath } from '../../model/entity-path.js';
import type { HiddenFields } from '../../model/hidden-fields.js';
import type { Column, Relation } from '../../model/metadata.js';
import type { ChosenChildren } from '../../specification/additions.js';
import type { ListQuery } from '../../specification/list-query.js';

/** What a query says of one level of the result. */
export class Wishes {
  /** Whether the level is to be loaded. If not, what is said of it holds should it be eager. */
  isAsked = false;
  /** Set where the level's `choice` reads what the caller may not see. */
  isForbidden = false;
  choice?: ChosenChildren;
  readonly columns: Column[] = [];
  readonly relations = new Map<Relation, Wishes>();

  along(hops: readonly Hop[], asks: boolean): Wishes {
    const [hop, ...rest] = hops;
    if (!hop) return this;
    if (!this.relations.has(hop.relation)) this.relations.set(hop.relation, new Wishes());
    const below = this.relations.get(hop.relation)!;
    below.isAsked ||= asks;
    return below.along(rest, asks);
  }
}

export function wishesOf(metadata: EntityMetadata, query: ListQuery, hidden: HiddenFields): Wishes {
  const wishes = new Wishes();
  for (const path of query.relations) wishes.along(resolveRelationPath(metadata, path), true);
  for (const path of query.columns) {
    const { hops, column } = resolveColumnPath(metadata, path);
    wishes.along(hops, true).columns.push(column);
  }
  for (const choice of query.narrowings) {
    const level = wishes.along(resolveRelationPath(metadata, checkAddition(metadata, choice).path), false);
    if (level.choice && level.choice !== choice)
      misconfigured(`"${choice.path}" is narrowed twice; give one of them an "as"`);
    level.choice = choice;
    level.isForbidden = isHiddenAddition(metadata, choice, hidden);
  }
  return wishes;
}
