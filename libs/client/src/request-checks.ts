import type { Source } from '../../filterable/src/errors/request-fault.js';
import type { Choices } from '../../filterable/src/helpers/choices.js';
import type { IfGeneric } from '../../filterable/src/helpers/if-generic.js';
import type { DynamicName } from './dynamic-name.js';
import type { ConditionsOf, FormRequestOf, SortsOf } from './request-types.js';

// A request's type has one member for each field and operator. To report a wrong name, the compiler first narrows them
// by the other properties, and so offers only some of the choices. These types offer all, and accept nothing more.

type Replaced<Written, Key, Names> = { [K in keyof Written]: K extends Key ? Choices<Names & string> : Written[K] };

type At<Entries, Key> = Entries[Key & keyof Entries];

/** A condition or a sort. If its field is wrong, with every field there. If not, with that field's choices at `Key`. */
type CorrectedEntry<Written, Field, Allowed, Key> = [Field] extends [At<Allowed, 'field'>]
  ? Replaced<Written, Key, At<Allowed & { field: Field }, Key>>
  : [Field] extends [DynamicName]
    ? Written
    : Replaced<Written, 'field', Exclude<At<Allowed, 'field'>, DynamicName>>;

/** An entry, a list of entries or a group, with each entry corrected at any depth. */
type CorrectedEntries<Written, Allowed, Key> = Written extends { field: infer Field }
  ? CorrectedEntry<Written, Field, Allowed, Key>
  : Written extends readonly unknown[]
    ? { [I in keyof Written]: CorrectedEntries<Written[I], Allowed, Key> }
    : {
        [K in keyof Written]: K extends 'filters' | 'and' | 'or' | 'not'
          ? CorrectedEntries<Written[K], Allowed, Key>
          : Written[K];
      };

type Declared<Entries> = Exclude<Entries, { field: DynamicName }>;

type CorrectedRequest<T, S extends Source, Written> = {
  [K in keyof Written]: K extends 'filters'
    ? CorrectedEntries<Written[K], Declared<ConditionsOf<T, S>>, 'operator'>
    : K extends 'sorts'
      ? CorrectedEntries<Written[K], Declared<SortsOf<T, S>>, 'direction'>
      : Written[K];
};

/** The plain request, unless a name in `Written` is wrong. */
type Expected<T, S extends Source, Written> =
  Written extends FormRequestOf<T, S>
    ? FormRequestOf<T, S>
    : CorrectedRequest<T, S, Written> extends infer Corrected
      ? [Written] extends [Corrected]
        ? FormRequestOf<T, S>
        : Corrected
      : never;

/** In generic code `Wanted` cannot be worked out, so `Request` stands in for it. */
type OrIfGeneric<Wanted, Request> = Wanted | { generic: Request }[IfGeneric<Wanted>];

/** Lets the compiler infer `Written` from the argument, and then allows nothing. */
type InferFrom<Written, Request> = [Written] extends [unknown] ? never : Written & NoInfer<Request>;

/** {@link FormRequestOf} as the type of an argument, whose errors list every field, or every operator of the field. */
export type CheckedRequest<T, S extends Source, Written> =
  InferFrom<Written, FormRequestOf<T, S>> | NoInfer<OrIfGeneric<Expected<T, S, Written>, FormRequestOf<T, S>>>;
