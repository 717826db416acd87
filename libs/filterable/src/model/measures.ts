import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import type { Measure } from '../specification/list-query.js';
import { type ChildScope, operandsOf } from '../specification/tree.js';
import type { EntityPath, Hop } from './entity-path.js';
import { aggregateRules, type Field, resolveField } from './field.js';

/** A measure as a template has it, whose `only` may still be a function of the request. */
export interface DeclaredMeasure extends Omit<Measure, 'only' | 'failure'> {
  readonly only?: ChildScope;
}

/** The hops of a path up to its last to-many relation; none if it crosses no such relation. */
export const hopsToChildren = ({ hops }: EntityPath): readonly Hop[] =>
  hops.slice(0, hops.findLastIndex(({ toMany }) => toMany) + 1);

/**
 * What a measure aggregates; nothing if it counts rows. Its first path leads to the rows that each give one value. For
 * `lines.quantity * discount`, those are the lines.
 */
export function measured({ operand }: DeclaredMeasure, metadata: EntityMetadata): Field | undefined {
  const field = operand && resolveField(metadata, operand);
  if (!field?.crossesToMany || field.paths.length === 1) return field;
  return { ...field, paths: field.paths.toSorted((a, b) => hopsToChildren(b).length - hopsToChildren(a).length) };
}

/** A measure's result as a field of the groups, whose path is the measure's name. */
export const measureField = (measure: DeclaredMeasure, metadata: EntityMetadata): Field => ({
  ...aggregateRules(measure.aggregate, measured(measure, metadata)),
  operand: { kind: 'path', path: measure.name },
  paths: [],
  shape: 'value',
  crossesToMany: false,
  nullable: true,
});

/** Checks a measure against its entity, and against the fields of the keys that it may be grouped by. */
export function checkMeasure(measure: DeclaredMeasure, metadata: EntityMetadata, keys: readonly Field[]): void {
  const field = measured(measure, metadata);
  measureField(measure, metadata);
  if (typeof measure.only === 'object') for (const operand of operandsOf(measure.only)) resolveField(metadata, operand);
  if (field?.needsRequest) return;

  const [deepest = [], ...others] = field?.paths.map(hopsToChildren) ?? [];
  const stray = others.find((hops) => hops.some(({ path }, index) => path !== deepest[index]?.path));
  if (stray) {
    misconfigured(
      `the expression reads both "${deepest.at(-1)!.path}" and "${stray.at(-1)!.path}", which would repeat each other's rows; declare a measure for each`,
    );
  }
  const firstToMany = (of?: Field): string | undefined => of?.paths[0]?.hops.find(({ toMany }) => toMany)?.path;
  const relation = firstToMany(field);
  if (measure.scope && !relation)
    misconfigured('scope needs a path through a to-many relation; for the listed rows, use "only"');
  if (relation && keys.some((key) => key.crossesToMany && firstToMany(key) === relation)) {
    misconfigured(`a key also passes through "${relation}"; to group its rows, declare a template on that entity`);
  }
}
