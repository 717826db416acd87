import type { EntityMetadata } from 'typeorm';
import { attempt } from '../helpers/attempt.js';
import { resolvePath } from '../model/entity-path.js';
import type { Field } from '../model/field.js';
import { hiddenFields } from '../model/hidden-fields.js';
import type { ActiveFieldScope } from '../specification/list-query.js';
import type { ProtocolField, ProtocolRoute } from '../wire/protocol.js';
import type { ResolvedTemplate } from './resolve-template.js';

/** What protocols are told of a template. */
export function protocolRoute(template: ResolvedTemplate): ProtocolRoute {
  const { filters, sorts, defaultSort, search, include, fields, metadata, options, settings } = template;
  const relationNames = new Map<string, string>();
  for (const { name, isPlain, field } of filters.values()) {
    const { operand, paths } = field;
    if (isPlain && operand.kind === 'path' && !paths[0]!.column) relationNames.set(operand.path, name);
  }
  const relationsOf = ({ operand, paths }: Field): ProtocolField['relations'] =>
    operand.kind === 'path'
      ? paths[0]!.hops.map(({ path, toMany }) => ({ name: relationNames.get(path) ?? path, toMany }))
      : [];
  const queryFilters = new Map<string, ProtocolField>();
  for (const { name, field, operators, defaultOperator } of filters.values()) {
    if (!operators.query) continue;
    queryFilters.set(name, {
      kind: field.type.kind,
      operators: operators.query,
      defaultOperator,
      relations: relationsOf(field),
    });
  }
  return {
    filters: queryFilters,
    sorts: [...sorts.values()].filter(({ source }) => source !== 'body').map(({ name }) => name),
    defaultSort: defaultSort.map(({ sort, direction }) => ({
      field: sort.name,
      direction: sort.isRelevance ? 'desc' : direction,
    })),
    search: search.map(({ name }) => name),
    include: [...include.keys()],
    fields: [...fields.keys()],
    wildcards: wildcardsOf(fields, metadata),
    key: metadata.primaryColumns.map(({ propertyPath }) => propertyPath),
    hasDynamicFields: options.dynamic !== undefined,
    offersDeleted: Boolean(options.deleted),
    defaultSize: settings.paging.defaultSize,
    maxSize: settings.paging.maxSize,
    declaresSize: (settings.options.paging?.defaultSize ?? settings.options.paging?.maxSize) !== undefined,
    firstPage: settings.firstPage,
    limits: settings.limits,
    ignoreParameters: settings.ignoreParameters,
  };
}

/** With an embedded `address`, the field `owner.address.city` is under both `owner.*` and `owner.address.*`. */
function wildcardsOf(fields: ReadonlyMap<string, string>, metadata: EntityMetadata): Map<string, string[]> {
  const wildcards = new Map<string, string[]>();
  for (const [name, path] of fields) {
    const relation = resolvePath(metadata, path).hops.at(-1)?.path;
    const parts = path.split('.');
    for (let length = relation?.split('.').length ?? 0; length < parts.length; length++) {
      const wildcard = [...parts.slice(0, length), '*'].join('.');
      wildcards.set(wildcard, [...(wildcards.get(wildcard) ?? []), name]);
    }
  }
  return wildcards;
}

/** The route without the fields that one caller may not see. A link that named one of those would be refused. */
export function routeForCaller(template: ResolvedTemplate, fieldScopes: readonly ActiveFieldScope[]): ProtocolRoute {
  const { metadata, fields, lookup } = template;
  const route = lookup.route!;
  if (fieldScopes.length === 0) return route;
  const hidden = hiddenFields(fieldScopes);
  // A scope that failed hides its entity's fields here, and fails only a request that reaches them.
  const isVisible = (name: string): boolean =>
    attempt(() => !hidden.hidesPath(metadata, resolvePath(metadata, fields.get(name)!))) ?? false;
  return { ...route, fields: route.fields.filter(isVisible) };
}
