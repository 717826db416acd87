import type { EntityMetadata } from 'typeorm';
import type { AnySpecification } from '../specification/list-specification.js';
import type { Page } from '../specification/page.js';

/** What answers the find functions in place of a database, for a test's mock repository. */
export interface StandIn {
  metadata(): Promise<EntityMetadata>;
  rows<Item>(specification: AnySpecification<never>): Promise<Item[]>;
  ids<Id>(specification: AnySpecification<never>): Promise<Id[]>;
  values<Item>(specification: AnySpecification<never>, paths: readonly string[]): Promise<Item[]>;
  page<Item>(specification: AnySpecification<never>): Promise<Page<Item>>;
  groups<Group>(specification: AnySpecification<never>): Promise<Page<Group>>;
}

export const STAND_IN = Symbol.for('nestjs-filterable:stand-in');

/** Only an own property counts, since a proxy for a repository may answer to any key. */
export const standInOf = (source: object | undefined): StandIn | undefined =>
  source && Object.hasOwn(source, STAND_IN) ? (source as { [STAND_IN]: StandIn })[STAND_IN] : undefined;
