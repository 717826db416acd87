import type { EntityMetadata } from 'typeorm';
import type { ColumnDescription } from '../../../../client/src/description-types.js';
import type { Binding } from '../../binding/binding.js';
import { buildLoadTree } from '../../execution/loading/build-load-tree.js';
import { EntityReader } from '../../execution/loading/entity-reader.js';
import { type Branch, loadsList, type LoadTree } from '../../execution/loading/load-tree.js';
import { attempt } from '../../helpers/attempt.js';
import { columnField } from '../../model/declared-column.js';
import { keyColumns } from '../../model/entity-path.js';
import { relationKey, resolveField } from '../../model/field.js';
import type { RelationId } from '../../model/returned-properties.js';
import { isInPlace } from '../../specification/additions.js';
import { type ActiveFieldScope, emptyQuery } from '../../specification/list-query.js';
import { labelFromName } from '../../template/captions.js';
import { relationsAmong } from '../../template/resolve-loads.js';
import { isToMany } from '../../typeorm/metadata.js';
import { exposedPath, isLeftOut } from '../shown-properties.js';
import { columnType } from './described-types.js';

/** A property of the entities at one place in an item. */
interface Property {
  /** Its path in the entity, which a template's options go by. */
  readonly path: string;
  /** Its path in a response. */
  readonly name: string;
  readonly details: Omit<ColumnDescription, 'name' | 'label'>;
  /** What a relation's rows hold. */
  readonly below?: LoadTree;
}

/** Describes what one caller's items hold, from the load tree by which their rows would be read. */
export class ItemDescriber {
  /** @param labels Those of the caller's filters and sorts, by name. */
  constructor(
    private readonly binding: Binding,
    private readonly fieldScopes: readonly ActiveFieldScope[],
    private readonly labels: ReadonlyMap<string, string>,
  ) {}

  /** False where the name leads to an entity whose field scope threw for this caller. */
  canInclude(name: string): boolean {
    return !this.binding.hidden.isActive || attempt(() => this.treeWith([name])) !== undefined;
  }

  /** The properties of an item that has all of `include` loaded. */
  columns(include: readonly string[]): ColumnDescription[] {
    const describe = (tree: LoadTree, unasked: LoadTree | undefined, prefix: string): ColumnDescription[] => {
      const alwaysThere = unasked ? this.propertiesOf(unasked, prefix) : [];
      return this.propertiesOf(tree, prefix).map(({ path, name, details, below }) => {
        const fullPath = prefix + path;
        const same = alwaysThere.find((property) => property.path === path);
        const loadedBy = same ? undefined : includeThatLoads(fullPath, include);
        return {
          name,
          label: this.labels.get(fullPath) ?? labelFromName(name),
          ...details,
          ...(loadedBy && { include: loadedBy }),
          ...(below && { columns: describe(below, same?.below, `${fullPath}.`) }),
        };
      });
    };
    return describe(this.treeWith(include), this.treeWith([]), '');
  }

  private treeWith(include: readonly string[]): LoadTree {
    const { template, settings } = this.binding;
    const { metadata, options, narrowings } = template;
    const loadables = [...template.load, ...include.map((name) => template.include.get(name)!)];
    const additions = loadables
      .filter((loadable) => typeof loadable !== 'string')
      .map((one) => (one.kind === 'value' ? { ...one, operand: this.binding.operandOf(one.operand) } : one));
    return buildLoadTree(
      { metadata, loadsEagerRelations: true },
      {
        ...emptyQuery,
        relations: relationsAmong(loadables),
        additions,
        narrowings,
        returns: options.returns,
        key: options.key,
        fieldScopes: this.fieldScopes,
        settings,
      },
    );
  }

  private propertiesOf({ metadata, shape, branches, computed }: LoadTree, prefix: string): Property[] {
    const key = prefix ? metadata.primaryColumns : keyColumns(metadata, this.binding.template.options.key);
    // The other branches load a `@RelationId`.
    const relations = branches
      .filter(({ tree }) => tree.reader instanceof EntityReader)
      .flatMap((branch) => relationProperty(metadata, branch) ?? []);
    const columns = shape.columns
      .filter((column) => !isLeftOut(metadata, column))
      // A loaded relation takes the place of a foreign key that was declared under its name.
      .filter(({ propertyPath }) => !relations.some(({ path }) => path === propertyPath))
      .map((column): Property => ({
        path: column.propertyPath,
        name: exposedPath(metadata, column),
        details: { ...columnType(columnField(column)), ...(key.includes(column) && { key: true }) },
      }));
    const ids = metadata.relationIds
      .filter((id) => shape.keepsRelationId(id) && !isLeftOut(metadata, id))
      .map((id): Property => ({ path: id.propertyName, name: exposedPath(metadata, id), details: relationIdType(id) }));
    const values = computed.map(({ name, operand }): Property => ({
      path: name,
      name,
      details: columnType(resolveField(metadata, operand)),
    }));
    return [...columns, ...ids, ...relations, ...values];
  }
}

/** The name in `include` that loads a path: its own, or else that of a relation below it. */
function includeThatLoads(path: string, include: readonly string[]): string | undefined {
  return include.includes(path) ? path : include.find((name) => name.startsWith(`${path}.`));
}

function relationProperty(owner: EntityMetadata, branch: Branch): Property | undefined {
  const { hops, choice, tree: below } = branch;
  const details: Property['details'] = { type: 'relation', ...(loadsList(branch) && { many: true }) };
  if (choice && !isInPlace(choice)) return { path: choice.name, name: choice.name, details, below };
  const { relation } = hops[0]!;
  if (isLeftOut(owner, relation)) return undefined;
  return { path: relation.propertyPath, name: exposedPath(owner, relation), details, below };
}

/** A `@RelationId` holds the related row's key, which is an object where that has several columns. */
function relationIdType({ relation }: RelationId): Property['details'] {
  const toMany = isToMany(relation);
  const key = relationKey({ hops: [{ relation, path: relation.propertyPath, toMany }], jsonKeys: [] });
  return columnType({ type: key ? columnField(key).type : { kind: 'other' }, shape: toMany ? 'array' : 'value' });
}
