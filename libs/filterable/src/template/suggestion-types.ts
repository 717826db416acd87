import type { LoadOptions } from '../specification/additions.js';
import type { OperatorName } from '../specification/operator-types.js';
import type { Continuations, NearPaths, NearRelations } from '../specification/path-types.js';
import type { Template } from './define-template.js';
import type { FilterOperators, FilterValue } from './filter-types.js';
import type {
  FilterDeclaration,
  GroupKeyOptions,
  MeasureOptions,
  SortDeclaration,
  TemplateOptions,
} from './template-options.js';

// An editor first asks what may be written while hiding the options from the compiler. Where that offers no text, it
// asks again without hiding them, and the checks answer, unless the options hold a function that awaits its types.
// The types here answer wherever the checks cannot. They offer names, and leave refusing wrong ones to the checks.

/** Stands for options that were not inferred. */
export interface Uninferred {
  readonly dataSource: 'the options are not inferred';
}

/** What can be inferred even then. An editor hides a property, but not from an index signature. */
export type InferableParts<VisibleOptions, Filters, FilterName extends string, SortName extends string> = {
  readonly [Key in keyof VisibleOptions]: unknown;
} & { readonly filters?: { readonly [Name in keyof Filters]: Filters[Name] } } & {
  readonly [filters: `filter${string}`]: Record<FilterName, unknown>;
  readonly [sorts: `sort${string}`]: Record<SortName, unknown>;
};

/** The same type. While it still depends on what is being inferred, the compiler does not expand it for every property. */
export type OnceInferred<T> = T extends infer Known extends object ? Known : never;

/** Any text, with `Names` on offer. */
type TextSuggesting<Names> = Names | (string & {});

type SuggestingPaths<Form, Paths> = Form extends string
  ? string extends Form
    ? TextSuggesting<Paths>
    : Form
  : Form extends unknown
    ? 'path' extends keyof Form
      ? { [K in keyof Form]: K extends 'path' ? TextSuggesting<Paths> : Form[K] }
      : Form
    : never;

type WithOperators<Form, Operator> = Form extends true
  ? Form
  : Form extends readonly unknown[]
    ? readonly Operator[]
    : {
        [K in keyof Form]: K extends 'operators'
          ? readonly Operator[] | { readonly query?: readonly Operator[]; readonly body?: readonly Operator[] }
          : K extends 'defaultOperator'
            ? Operator
            : Form[K];
      };

/** Options with any text for an operator, so that a wrong one reaches the check that knows its field. */
export interface UncheckedOptions<Entity> extends Omit<TemplateOptions<Entity>, 'filters'> {
  readonly filters?: Readonly<Record<string, WithOperators<FilterDeclaration<Entity>, string>>>;
}

type OperatorsOf<Known, Name, Written> = [FilterValue<Known, Name, Written>] extends [never]
  ? OperatorName
  : FilterOperators<Known, Name, Written>;

/** The paths near the entity, and those that carry on from a name that is being written, however deep. */
type SuggestedKeys<Known, Written extends string> = NearPaths<Known> | Continuations<Known, Written>;

type ByName<Names, Value> = { readonly [Name in Names & string]?: Value } & Readonly<Record<string, Value | undefined>>;

type GroupKeys<FilterName, Paths> = readonly (TextSuggesting<FilterName> | SuggestingPaths<GroupKeyOptions, Paths>)[];

type Loads<Known, Paths> = readonly (TextSuggesting<NearRelations<Known>> | SuggestingPaths<LoadOptions, Paths>)[];

/** Keys are offered only from here. Text is left to the checks, which follow a path to any depth. */
interface SuggestionsWhileHidden<Entity, Known, FilterName extends string, SortName extends string> {
  readonly filters: ByName<SuggestedKeys<Known, FilterName>, WithOperators<FilterDeclaration<Entity>, string>>;
  readonly sorts: ByName<SuggestedKeys<Known, SortName>, SortDeclaration>;
  readonly mount: ByName<NearRelations<Known>, Template>;
  readonly defaultSort: TextSuggesting<`${'' | '-'}${SortName}`>;
}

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
  readonly facets: GroupKeys<FilterName, Paths>;
  readonly groups: {
    readonly by: GroupKeys<FilterName, Paths>;
    readonly measures: Readonly<Record<string, SuggestingPaths<MeasureOptions, Paths>>>;
  };
}

type WithSuggestions<Options, SuggestionsByOption> = {
  [Key in keyof Options]: Key extends keyof SuggestionsByOption ? SuggestionsByOption[Key] : Options[Key];
};

/** The options of a template, with the names that an editor should offer. */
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
