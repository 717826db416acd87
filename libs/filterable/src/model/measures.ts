import type { EntityMetadata } from 'typeorm';
import type { Measure } from '../specification/list-query.js';
import { aggregateRules, type Field, resolveField } from './field.js';

/** What a measure aggregates; nothing if it counts rows. */
export const measured = ({ path }: Measure, metadata: EntityMetadata): Field | undefined =>
  path === undefined ? undefined : resolveField(metadata, { kind: 'path', path });

/** A measure's result as a field of the groups, whose path is the measure's name. */
export const measureField = (measure: Measure, metadata: EntityMetadata): Field => ({
  ...aggregateRules(measure.aggregate, measured(measure, metadata)),
  operand: { kind: 'path', path: measure.name },
  paths: [],
  shape: 'value',
  crossesToMany: false,
  nullable: true,
});
