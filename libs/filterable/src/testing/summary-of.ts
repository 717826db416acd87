import type { EntityTarget } from 'typeorm';
import { conditionsOf, type DeletedMode, pageSize } from '../specification/list-query.js';
import { type AnySpecification, queryOf } from '../specification/list-specification.js';
import { printCondition, printSorts } from '../specification/print.js';
import type { CountMode } from '../settings/settings.js';
import type { Condition } from '../specification/tree.js';
import { entityName } from '../template/resolve-template.js';

/** What a specification asks for, by the entity's own paths. Parts that ask for nothing are absent. */
export interface SpecificationSummary {
  /** The filters, the search, the template's scope and what code added, as in `age gte 18 and role eq 'ADMIN'`. */
  where?: string;
  /** As in `age desc, name asc`. */
  sort?: string;
  page?: number;
  offset?: number;
  cursor?: string;
  size: number;
  count?: CountMode;
  /** Relations, computed values and chosen children. */
  include?: string[];
  fields?: string[];
  deleted?: DeletedMode;
  facets?: string[];
  /** The text that each searched facet must contain. */
  facetSearch?: Record<string, string>;
  groupBy?: string[];
  measures?: string[];
  having?: string;
  /** The undeclared names of the request. */
  ignored?: string[];
  /** The condition of the module's entity scopes, by the name of the entity. */
  scopes?: Record<string, string>;
  /** The paths that the module's field scopes hide, by the name of the entity. */
  hidden?: Record<string, string[]>;
}

const printAll = (members: Condition[]): string =>
  printCondition(members.length === 1 ? members[0]! : { kind: 'and', members });

const names = (items: readonly { name: string }[] = []): string[] => items.map(({ name }) => name);

const isEmpty = (part: unknown): boolean =>
  part === undefined || (typeof part === 'object' && part !== null && Object.keys(part).length === 0);

/** A scope that failed matters only where its entity is reached, so its failure is shown and not thrown. */
function byEntity<Scope extends { entity: EntityTarget<unknown> }, Part>(
  scopes: readonly Scope[],
  describe: (ofEntity: Scope[]) => Part,
  failed: (text: string) => Part,
): Record<string, Part> {
  const nameOf = ({ entity }: Scope): string => entityName({ entity, options: {} });
  const partOf = (name: string): Part => {
    try {
      return describe(scopes.filter((scope) => nameOf(scope) === name));
    } catch (error) {
      return failed(`throws ${String(error)}`);
    }
  };
  return Object.fromEntries(scopes.map(nameOf).map((name) => [name, partOf(name)]));
}

/**
 * A specification as plain data, for assertions.
 *
 * @example
 * expect(summaryOf(spec)).toEqual({ where: 'age gte 18', sort: 'age desc', page: 1, size: 20 });
 */
export function summaryOf(specification: AnySpecification<never>): SpecificationSummary {
  const query = queryOf(specification);
  const { paging, grouping, sorts } = query;
  const { start } = paging;
  const conditions = conditionsOf(query);
  const size = pageSize(query);
  const summary: SpecificationSummary = {
    where: conditions.length > 0 ? printAll(conditions) : undefined,
    sort: printSorts(sorts) || undefined,
    page: start.kind === 'page' && size > 0 ? Math.floor(start.offset / size) + query.settings.firstPage : undefined,
    offset: start.kind === 'offset' ? start.offset : undefined,
    cursor: start.kind === 'cursor' ? start.cursor : undefined,
    size,
    count: paging.count,
    include: [...new Set([...query.relations, ...names(query.additions)])],
    fields: [...query.columns],
    deleted: query.deleted,
    facets: names(query.facets),
    facetSearch: Object.fromEntries(query.facetSearch ?? []),
    groupBy: names(grouping?.keys),
    measures: names(grouping?.measures),
    having: grouping?.having && printCondition(grouping.having.condition),
    ignored: [...query.ignored],
    scopes: byEntity(query.scopes, (own) => printAll(own.map(({ condition }) => condition())), String),
    hidden: byEntity(
      query.fieldScopes,
      (own) => own.flatMap(({ hidden }) => hidden()),
      (text) => [text],
    ),
  };
  return { ...Object.fromEntries(Object.entries(summary).filter(([, part]) => !isEmpty(part))), size };
}
