import type { EntityTarget } from 'typeorm';
import { requireImported } from '../errors/undefined-import.js';
import type { IfGeneric } from '../helpers/if-generic.js';
import type { TargetWith } from '../specification/generic-types.js';
import type { Corrected } from '../specification/path-checks.js';
import type { UncheckedOptions, OnceInferred, InferableParts, Suggestions, Uninferred } from './suggestion-types.js';
import type { CheckedOptions } from './template-checks.js';
import type { TemplateOptions } from './template-options.js';

/** An entity, and what clients may ask of it. Its type is all that the typed client needs. */
export interface Template<Entity = unknown, Options = unknown> {
  readonly entity: EntityTarget<Entity>;
  readonly options: Options;
}

/** Lets the compiler infer from `Shape`, and then asks nothing of the argument. */
type InferFrom<Parameter, Shape> = [Parameter] extends [unknown] ? object : Shape;

type Checked<Entity, Options> = OnceInferred<Corrected<Options, CheckedOptions<Entity, Options>>>;

/**
 * The type that the argument must have. There are three cases:
 * - The options were not inferred: any options, with suggestions for an editor.
 * - They do not fit `UncheckedOptions`, so the compiler fell back on that constraint, with all its keys:
 *   plain `TemplateOptions`, which gives the clearest error.
 * - Otherwise: the options as written, with each wrong part replaced by what may stand there.
 */
type ExpectedOptions<
  Entity,
  Known,
  Options,
  VisibleOptions,
  Filters,
  FilterName extends string,
  SortName extends string,
> = [Options, Uninferred] extends [Uninferred, Options]
  ? Suggestions<Entity, Known, VisibleOptions, Filters, FilterName, SortName>
  : keyof UncheckedOptions<unknown> extends keyof Options
    ? TemplateOptions<Entity>
    : Checked<Entity, Options> | { generic: Checked<Known, Options> }[IfGeneric<Entity>];

/**
 * Declares what clients may filter, sort and load. The compiler checks paths and operators against the
 * entity's type, and start-up checks them against its metadata.
 *
 * @example
 * export const userTemplate = defineTemplate(User, {
 *   filters: { role: ['eq', 'in'], age: true, 'createdBy.firstName': ['contains'] },
 *   sorts: { createdAt: true },
 *   defaultSort: '-createdAt',
 * });
 */
export function defineTemplate<
  Entity,
  const Options extends UncheckedOptions<Entity> = Uninferred,
  Known = Entity,
  VisibleOptions = unknown,
  const Filters = unknown,
  FilterName extends string = never,
  SortName extends string = never,
>(
  entity: EntityTarget<Entity> | TargetWith<Known>,
  options: InferFrom<Options, Options> &
    InferFrom<VisibleOptions, InferableParts<VisibleOptions, Filters, FilterName, SortName>> &
    NoInfer<ExpectedOptions<Entity, Known, Options, VisibleOptions, Filters, FilterName, SortName>>,
): Template<Entity, Options>;
export function defineTemplate(entity: EntityTarget<unknown>, options: unknown): Template {
  requireImported(entity, 'The entity of defineTemplate');
  return Object.freeze({ entity, options });
}
