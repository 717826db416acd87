import type { CheckedLoads } from '../specification/addition-checks.js';
import type { OperatorName } from '../specification/operator-types.js';
import type { CheckedOrder, CheckedRelation, IsPath, Needs, NotAPath, Paths } from '../specification/path-checks.js';
import type { Item, NearPaths, Path, RelationsAmong, ValueAt } from '../specification/path-types.js';
import type { Declared } from './declared-types.js';
import type { Template } from './define-template.js';
import type { CheckedFilter, CheckedSort } from './filter-checks.js';
import type { CheckedKeys, CheckedMeasures } from './summary-checks.js';
import type { FacetOptions, FilterDeclaration, TemplateOptions } from './template-options.js';

// Each type below maps what a template says to what it may say, so that the compiler points at the wrong part.

type CheckedMount<Entity, Relation extends string, Written, Target = Item<ValueAt<Entity, Relation>>> = CheckedRelation<
  Entity,
  Relation
> &
  (unknown extends Target
    ? unknown
    : Written extends Template<infer Mounted>
      ? [Target] extends [Mounted]
        ? unknown
        : Needs<"a template of the relation's entity">
      : unknown);

type WithStars<Entity, Nearby> = Nearby | '*' | `${RelationsAmong<Entity, Nearby>}.*`;

/** A path, `*`, or the path of a relation or an embedded object followed by `.*`. */
type CheckedReturn<Entity, Written> = Written extends '*'
  ? Written
  : Written extends `${infer Owner}.*`
    ? CheckedRelation<Entity, Owner>
    : IsPath<Entity, Written> extends true
      ? Written
      : NotAPath<WithStars<Entity, Path<Entity, Written & string> | NearPaths<Entity>>>;

type CheckedReturns<Entity, Written> = { readonly [I in keyof Written]: CheckedReturn<Entity, Written[I]> };

type FilterName<Entity, Options> = keyof Declared<Entity, Options, 'filters'>;

type SortName<Entity, Options> = Options extends { sorts: unknown } | { mount: unknown }
  ? keyof Declared<Entity, Options, 'sorts'>
  : never;

/** A filter whose name is not known. Any list would pass for a long form, whose keys are all optional. */
type AnyFilter<Entity, Written> = Written extends readonly unknown[]
  ? readonly OperatorName[]
  : FilterDeclaration<Entity>;

type CheckedOption<Entity, Options, Key, Written> = Key extends 'filters'
  ? {
      readonly [Name in keyof Written]: string extends Name
        ? AnyFilter<Entity, Written[Name]>
        : CheckedFilter<Entity, Name, Written[Name]>;
    }
  : Key extends 'sorts'
    ? { readonly [Name in keyof Written]: string extends Name ? unknown : CheckedSort<Entity, Name, Written[Name]> }
    : Key extends 'mount'
      ? {
          readonly [Name in keyof Written]: string extends Name
            ? unknown
            : CheckedMount<Entity, Name & string, Written[Name]>;
        }
      : Key extends 'load' | 'include'
        ? CheckedLoads<Entity, Written>
        : Key extends 'returns'
          ? CheckedReturns<Entity, Written>
          : Key extends 'search' | 'fields' | 'key'
            ? Paths<Entity, Written>
            : Key extends 'defaultSort'
              ? CheckedOrder<Entity, Written, SortName<Entity, Options>>
              : Key extends 'facets'
                ? CheckedKeys<Entity, FilterName<Entity, Options>, Written, FacetOptions>
                : Written extends { by: infer Keys; measures: infer Measures }
                  ? {
                      readonly by: CheckedKeys<Entity, FilterName<Entity, Options>, Keys>;
                      readonly measures: CheckedMeasures<Entity, Measures>;
                    }
                  : Key extends keyof TemplateOptions<Entity>
                    ? unknown
                    : never;

export type CheckedOptions<Entity, Options> = {
  readonly [Key in keyof Options]: CheckedOption<Entity, Options, Key, Options[Key]>;
};
