import type { Field } from '../model/field.js';
import type { ProtocolField, ProtocolRoute } from '../specification/protocol.js';
import type { ResolvedTemplate } from './resolve-template.js';

/** What protocols are told of a template. */
export function protocolRoute(template: ResolvedTemplate): ProtocolRoute {
  const { filters, sorts, defaultSort, search, include, fields, metadata, options, settings } = template;
  const relationNames = new Map(
    [...filters.values()].flatMap(({ name, isPlain, field: { operand, paths } }) =>
      isPlain && operand.kind === 'path' && !paths[0]!.column ? [[operand.path, name] as const] : [],
    ),
  );
  const relationsOf = ({ operand, paths }: Field): ProtocolField['relations'] =>
    operand.kind === 'path'
      ? paths[0]!.hops.map(({ path, toMany }) => ({ name: relationNames.get(path) ?? path, toMany }))
      : [];
  return {
    filters: new Map(
      [...filters.values()].flatMap(({ name, field, operators: { query: operators }, defaultOperator }) =>
        operators
          ? [[name, { kind: field.type.kind, operators, defaultOperator, relations: relationsOf(field) }] as const]
          : [],
      ),
    ),
    sorts: [...sorts.values()].filter(({ source }) => source !== 'body').map(({ name }) => name),
    defaultSort: defaultSort.map(({ sort, direction }) => ({ field: sort.name, direction })),
    search: search.map(({ name }) => name),
    include: [...include.keys()],
    fields: [...fields.keys()],
    key: metadata.primaryColumns.map(({ propertyPath }) => propertyPath),
    offersDeleted: Boolean(options.deleted),
    defaultSize: settings.paging.defaultSize,
    maxSize: settings.paging.maxSize,
    firstPage: settings.firstPage,
    limits: settings.limits,
    ignoreParameters: settings.ignoreParameters,
  };
}
