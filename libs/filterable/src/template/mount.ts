import type { EntityMetadata } from 'typeorm';
import { type ConfigurationProblems, misconfigured } from '../errors/configuration.error.js';
import { requireImported } from '../errors/undefined-import.js';
import { resolveRelationPath } from '../model/entity-path.js';
import { rebaseCondition, rebaseOperand, rebaseSql } from '../specification/rebase.js';
import { conditionOf, Specification } from '../specification/specification.js';
import { quantified } from '../specification/tree.js';
import { isOrExtends } from '../typeorm/inheritance.js';
import { dataSourceOf } from '../typeorm/metadata.js';
import type { Template } from './define-template.js';
import { filterOptionsOf } from './resolve-filter.js';
import { sortOptionsOf } from './resolve-sort.js';
import type {
  FilterDeclaration,
  FilterOptions,
  SortDeclaration,
  SortOptions,
  TemplateOptions,
} from './template-options.js';

type Options = TemplateOptions<unknown>;

/** Where a template is mounted. `collection` is the last to-many relation on the way, if there is one. */
interface MountPoint {
  readonly relation: string;
  readonly collection?: string;
}

/**
 * The options with the filters and sorts of their mounted templates spelled out: a filter `name` mounted at `team`
 * becomes `team.name`. A template's own declaration replaces a mounted one of the same name.
 */
export function withMounts(options: Options, metadata: EntityMetadata, problems: ConfigurationProblems): Options {
  if (!options.mount) return options;
  const mounted = [
    ...problems
      .collect('mount', Object.keys(options.mount), (relation) =>
        mountedAt(relation, options.mount![relation]!, metadata, problems),
      )
      .values(),
  ];
  return {
    ...options,
    filters: Object.assign({}, ...mounted.map(({ filters }) => filters), options.filters) as Options['filters'],
    sorts: Object.assign({}, ...mounted.map(({ sorts }) => sorts), options.sorts) as Options['sorts'],
  };
}

function mountedAt(
  relation: string,
  template: Template,
  root: EntityMetadata,
  problems: ConfigurationProblems,
): Options {
  requireImported(template, 'The template');
  const hops = resolveRelationPath(root, relation);
  const target = hops.at(-1)!.relation.inverseEntityMetadata;
  const dataSource = dataSourceOf(root);
  const own = dataSource.hasMetadata(template.entity) ? dataSource.getMetadata(template.entity) : undefined;
  if (!own || !isOrExtends(target, own)) misconfigured(`it needs a template of ${target.name}`);
  const options = withMounts(template.options as Options, target, problems);
  const { filters = {}, sorts = {} } = options;
  if (options.scope)
    misconfigured("its template's scope would not hold through the relation; make that an entityScope");

  const place = { relation, collection: hops.findLast(({ toMany }) => toMany)?.path };
  const moved = <T>(
    all: Readonly<Record<string, T>>,
    move: (name: string, one: T, to: MountPoint) => T | undefined,
  ): Record<string, T> =>
    Object.fromEntries(
      Object.entries(all).flatMap(([name, declaration]) => {
        const result = move(name, declaration, place);
        return result ? [[`${relation}.${name}`, result]] : [];
      }),
    );
  return { filters: moved(filters, movedFilter), sorts: moved(sorts, movedSort) };
}

function movedOperand({ path, expression }: SortOptions, name: string, relation: string): SortOptions {
  return expression ? { expression: rebaseSql(expression, relation) } : { path: `${relation}.${path ?? name}` };
}

/** Under a to-many relation an aggregate would run over all the children together, which is not what it meant. */
function movedFilter(
  name: string,
  declaration: FilterDeclaration<unknown>,
  { relation, collection }: MountPoint,
): FilterDeclaration<unknown> | undefined {
  const long = filterOptionsOf(declaration);
  // A default or a requirement is about the mounted template's own list.
  const { default: _, required: __, where, period, ...options } = long;
  if (collection && options.aggregate) return undefined;
  const moved: FilterOptions<unknown> = {
    ...options,
    ...movedOperand(options, name, relation),
    period: period && [`${relation}.${period[0]}`, `${relation}.${period[1]}`],
    where:
      where &&
      ((input) => {
        const result = where(input);
        const own = result && conditionOf(result);
        const condition = own && rebaseCondition(own, relation);
        return new Specification(collection ? quantified('some', collection, condition) : condition);
      }),
  };
  return moved as FilterDeclaration<unknown>;
}

/** Under a to-many relation, only a plain path has a smallest and a largest value to sort by. */
function movedSort(
  name: string,
  declaration: SortDeclaration,
  { relation, collection }: MountPoint,
): SortDeclaration | undefined {
  if (typeof declaration === 'function') {
    if (collection) return undefined;
    return (direction, request) =>
      [declaration(direction, request)]
        .flat()
        .map((sort) => ({ ...sort, operand: rebaseOperand(sort.operand, relation) }));
  }
  const options = sortOptionsOf(declaration);
  // It ranks by the mounted template's search, which is not mounted.
  if (options.relevance) return undefined;
  if (collection && (options.aggregate ?? options.expression)) return undefined;
  return { ...options, ...movedOperand(options, name, relation) };
}
