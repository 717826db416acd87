import type { LoadOptions } from '../specification/additions.js';
import type { OperatorName } from '../specification/operator-types.js';
import type { Continuations, NearPaths, NearRelations } from '../specification/path-types.js';
import type { Template } from './define-template.js';
import type { FilterOperators, FilterValue } from './filter-types.js';
import type {
  FacetOptions,
  FilterDeclaration,
  GroupKeyOptions,
  MeasureOptions,
  SortDeclaration,
  TemplateOptions,
} from './template-options.js';

// The types that give an editor its completions inside `defineTemplate(User, { … })`. They only suggest names.
// Refusing a wrong one is left to the checks in template-checks.ts.
//
// In goes the entity's type, and what has been written so far. Out comes `TemplateOptions`, with the names that fit
// in place of `string`. For a `User` with `id`, `age` and `team: { id, name }`, and the cursor at `|`:
//
//   filters: { | }                               id, age, team, team.id, team.name
//   mount: { | }                                 team
//   sorts: { age: true }, defaultSort: '|'       age, -age
//   scope: (request) => …, returns: ['|']        id, age, team, team.id, team.name, *, team.*
//
// The checks suggest names too, but they need the type of the options, which the compiler lacks in two cases:
//
// 1. An editor first asks for completions while it hides the argument from inference. `SuggestionsWhileHidden`
//    answers. Where that suggests no text, the editor asks again without hiding, and the checks answer.
// 2. The options hold a function whose parameters have no written types, so their inference is put off.
//    `SuggestionsBesideFunctions` answers.

/** The default of `defineTemplate`'s `Options`, by which it tells that the options were not inferred. */
export interface Uninferred {
  readonly dataSource: 'the options are not inferred';
}

/**
 * The parts of the options that the compiler can infer when it cannot infer the whole. `VisibleOptions` stays
 * `unknown` while an editor hides the options. `FilterName` and `SortName` are found even then, because an editor
 * hides the argument from a named property, but not from an index signature. The two patterns below are meant to
 * match only `filters` and `sorts`; they are patterns so that they count as index signatures.
 */
export type InferableParts<VisibleOptions, Filters, FilterName extends string, SortName extends string> = {
  readonly [Key in keyof VisibleOptions]: unknown;
} & { readonly filters?: { readonly [Name in keyof Filters]: Filters[Name] } } & {
  readonly [filters: `filter${string}`]: Record<FilterName, unknown>;
  readonly [sorts: `sort${string}`]: Record<SortName, unknown>;
};

/** The same type. While it still depends on what is being inferred, the compiler does not expand it for every property. */
export type OnceInferred<T> = T extends infer Known extends object ? Known : never;

/** Accepts any text, and suggests `Names`. A plain `string` would absorb the names, and `string & {}` does not. */
type TextSuggesting<Names> = Names | (string & {});

/** Makes a declaration suggest `Paths` wherever it takes a path: as plain text, or under `path`. */
type SuggestingPaths<Form, Paths> = Form extends string
  ? string extends Form
    ? TextSuggesting<Paths>
    : Form
  : Form extends unknown
    ? 'path' extends keyof Form
      ? { [K in keyof Form]: K extends 'path' | 'labelPath' ? TextSuggesting<Paths> : Form[K] }
      : Form
    : never;

/** Makes a filter's declaration take `Operator` wherever it takes an operator, and any text for its other names. */
type WithOperators<Form, Operator> = Form extends true
  ? Form
  : Form extends readonly unknown[]
    ? readonly Operator[]
    : {
        [K in keyof Form]: K extends 'operators'
          ? readonly Operator[] | { readonly query?: readonly Operator[]; readonly body?: readonly Operator[] }
          : K extends 'defaultOperator'
            ? Operator
            : K extends 'aggregate' | 'source'
              ? TextSuggesting<Form[K]>
              : Form[K];
      };

/** Options with any text for an operator or a whole filter, so that a wrong one reaches the check that knows its field. */
export interface UncheckedOptions<Entity> extends Omit<TemplateOptions<Entity>, 'filters'> {
  readonly filters?: Readonly<Record<string, WithOperators<FilterDeclaration<Entity>, string> | string>>;
}

/** The operators that fit a filter's type, or all of them if the filter's name is not yet a path. */
type OperatorsOf<Known, Name, Written> = [FilterValue<Known, Name, Written>] extends [never]
  ? OperatorName
  : FilterOperators<Known, Name, Written>;

/** The paths near the entity, and those that carry on from a name that is being written, however deep. */
type SuggestedKeys<Known, Written extends string> = NearPaths<Known> | Continuations<Known, Written>;

type ByName<Names, Value> = { readonly [Name in Names & string]?: Value } & Readonly<Record<string, Value | undefined>>;

type GroupKeys<FilterName, Paths, LongForm = GroupKeyOptions> = readonly (
  TextSuggesting<FilterName> | SuggestingPaths<LongForm, Paths>
)[];

type Loads<Known, Paths> = readonly (TextSuggesting<NearRelations<Known>> | SuggestingPaths<LoadOptions, Paths>)[];

/** Case 1. It is the only source of suggested keys. Paths in text are left to the checks, which follow any depth. */
interface SuggestionsWhileHidden<Entity, Known, FilterName extends string, SortName extends string> {
  readonly filters: ByName<SuggestedKeys<Known, FilterName>, WithOperators<FilterDeclaration<Entity>, string>>;
  readonly sorts: ByName<SuggestedKeys<Known, SortName>, SortDeclaration>;
  readonly mount: ByName<NearRelations<Known>, Template>;
  readonly defaultSort: TextSuggesting<`${'' | '-'}${SortName}`>;
}

/** Case 2. The checks cannot answer here, so it suggests text too: paths of one or two steps, and operators. */
interface SuggestionsBesideFunctions<Entity, Known, Filters, FilterName, Paths = NearPaths<Known>> {
  readonly filters: UncheckedOptions<Entity>['filters'] &
    OnceInferred<{
      readonly [Name in keyof Filters]?: WithOperators<
        SuggestingPaths<FilterDeclaration<Entity>, Paths>,
        TextSuggesting<OperatorsOf<Known, Name, Filters[Name]>>
      >;
    }>;
  readonly sorts: Readonly<Record<string, SuggestingPaths<SortDeclaration, Paths>>>;
  readonly search: readonly SuggestingPaths<NonNullable<TemplateOptions<Entity>['search']>[number], Paths>[];
  readonly returns: readonly TextSuggesting<Paths | '*' | `${NearRelations<Known>}.*`>[];
  readonly load: Loads<Known, Paths>;
  readonly include: Loads<Known, Paths>;
  readonly fields: readonly TextSuggesting<Paths>[];
  readonly key: readonly TextSuggesting<Paths>[];
  readonly facets: GroupKeys<FilterName, Paths, FacetOptions>;
  readonly groups: {
    readonly by: GroupKeys<FilterName, Paths>;
    readonly measures: Readonly<Record<string, SuggestingPaths<MeasureOptions, Paths>>>;
  };
}

/** `Options`, with the type of each option that has suggestions replaced by those. */
type WithSuggestions<Options, SuggestionsByOption> = {
  [Key in keyof Options]: Key extends keyof SuggestionsByOption ? SuggestionsByOption[Key] : Options[Key];
};

/**
 * The options of a template, with the names that an editor should suggest. `Known` is the entity, or its constraint
 * if it is a type parameter. The parameters after it are inferred by `InferableParts`.
 */
export type Suggestions<
  Entity,
  Known,
  VisibleOptions,
  Filters,
  FilterName extends string,
  SortName extends string,
> = WithSuggestions<
  TemplateOptions<Entity>,
  unknown extends VisibleOptions
    ? SuggestionsWhileHidden<Entity, Known, FilterName, SortName>
    : SuggestionsBesideFunctions<Entity, Known, Filters, FilterName>
>;
