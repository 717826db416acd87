import type { ListSpecification } from '../specification/list-specification.js';
import type { Template } from './define-template.js';
import type { AddedBy, GroupBy, ReturnedByTemplate } from './result-types.js';

/**
 * The specification that template `T` makes, which gives its items and its groups their types.
 *
 * @example
 * find(@ListSpec() spec: SpecificationOf<typeof ticketTemplate>) {
 *   return findPage(this.tickets, spec);
 * }
 */
export type SpecificationOf<T> =
  T extends Template<infer Entity, infer Options>
    ? ListSpecification<
        Entity,
        AddedBy<Entity, Options>,
        GroupBy<Entity, Options>,
        ReturnedByTemplate<T, Entity, Options>
      >
    : never;
