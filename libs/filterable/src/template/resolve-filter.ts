import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import type { Source } from '../errors/request-fault.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { attempt } from '../helpers/attempt.js';
import { followRelations } from '../model/entity-path.js';
import { type Field, resolveField } from '../model/field.js';
import { withDots } from '../request/field-lookup.js';
import type { Settings } from '../settings/settings.js';
import { childScopeOf } from '../specification/additions.js';
import type { OperatorName } from '../specification/operator-types.js';
import { conditionOf } from '../specification/specification.js';
import { comparison, type Condition, type Operand, type TextOptions } from '../specification/tree.js';
import { databaseOf, dataSourceOf } from '../typeorm/metadata.js';
import { type Captions, captionsOf } from './captions.js';
import { FILTER_KEYS } from './option-keys.js';
import { periodCondition } from './period.js';
import type { FilterDeclaration, FilterOptions, SortOptions } from './template-options.js';

/** The request that a filter is applied for, and its settings, which hold its time zone and current time. */
export interface Caller {
  readonly request: unknown;
  readonly settings: Settings;
}

/** A filter of a template, checked against the entity. */
export interface ResolvedFilter extends TextOptions, Captions {
  readonly name: string;
  /** Gives the filter's values their type. It is what the filter compares only if `isPlain`. */
  readonly field: Field;
  /** False for a custom filter (`where`) and for a period, which build their own conditions. */
  readonly isPlain: boolean;
  readonly isPeriod?: boolean;
  /** What it is known to read beside `field`: the end of a period, or the path that a custom filter names. */
  readonly alsoReads?: readonly Operand[];
  /** Absent for a source that may not use the filter. */
  readonly operators: Readonly<Partial<Record<Source, readonly string[]>>>;
  readonly defaultOperator: string;
  readonly default?: Options['default'];
  readonly isRequired: boolean;
  readonly parse?: (raw: string) => unknown;
  readonly condition: (operator: string, values: readonly unknown[], caller: Caller) => Condition | undefined;
}

type Options = FilterOptions<unknown>;

/** A filter's declaration in its long form: `true` is `{}`, and `['eq']` is `{ operators: ['eq'] }`. */
export function filterOptionsOf(declaration: FilterDeclaration<unknown>): Options {
  if (declaration === true) return {};
  return (Array.isArray(declaration) ? { operators: declaration } : declaration) as Options;
}

export function operandOf(name: string, options: SortOptions): Operand {
  const { path = name, jsonKey, type, aggregate, expression } = options;
  if (expression && jsonKey !== undefined) misconfigured('expression and jsonKey cannot be combined');
  if (expression) return { kind: 'expression', sql: expression, type };
  return aggregate
    ? { kind: 'aggregate', aggregate, path, jsonKey, type, scope: childScopeOf(options) }
    : { kind: 'path', path, jsonKey, type };
}

export function refuseLoneScope(options: SortOptions): void {
  if ('scope' in options && (!options.aggregate || options.expression)) misconfigured('scope needs an aggregate');
}

export function resolveFilter(
  name: string,
  declaration: FilterDeclaration<unknown>,
  metadata: EntityMetadata,
  settings: Settings,
): ResolvedFilter {
  const options = filterOptionsOf(declaration);
  refuseStrayKeys(options, FILTER_KEYS);
  refuseLoneScope(options);
  if (!withDots(name + settings.fieldDelimiter, settings).endsWith('.'))
    misconfigured('its name runs into the field delimiter');
  const kinds = (['aggregate', 'expression', 'where', 'period'] as const).filter((key) => options[key]);
  if (kinds.length > 1) misconfigured(`${kinds.join(' and ')} cannot be combined`);
  if (options.jsonKey !== undefined && (options.where ?? options.period))
    misconfigured(`${kinds[0]} and jsonKey cannot be combined`);
  if ((options.expression ?? options.where) && !options.type) misconfigured(`${kinds[0]} needs a type`);

  const { field, alsoReads, condition, offered } = behaviourOf(name, options, metadata);
  const operators = allowedOperators(options, offered ?? settings.operators.defaultsFor(field), settings);
  const all = Object.values(operators).flat();
  const database = databaseOf(dataSourceOf(metadata));
  for (const operator of all) {
    settings.operators.getFor(operator, field, database);
    if (options.period && !offered?.includes(operator)) misconfigured('a period has only "eq" and "between"');
  }
  const defaultOperator = canonicalOperatorName(options.defaultOperator ?? 'eq', settings);
  if (options.defaultOperator && !all.includes(defaultOperator)) {
    misconfigured(`the default operator "${defaultOperator}" is not among its operators`);
  }
  if (options.unaccent && field.type.kind !== 'text') misconfigured('unaccent applies only to text');

  const parse = options.parse ?? (settings.parsers as Partial<Record<string, Options['parse']>>)[field.type.kind];
  const takesValues = all.some((operator) => settings.operators.getFor(operator, field, database).arity !== 'none');
  if (takesValues && !parse && field.transformer?.wrapper?.form === 'opaque') {
    misconfigured(
      "its column's transformer makes an object, and nothing shows which one a client's value stands for; " +
        'give the filter a function that builds it, as in { parse: (text) => new Money(text) }',
    );
  }
  const { unaccent, language } = options;
  return {
    name,
    field,
    ...captionsOf(options),
    isPlain: !offered,
    isPeriod: Boolean(options.period),
    alsoReads,
    operators,
    defaultOperator,
    parse,
    condition,
    unaccent,
    language,
    default: options.default,
    isRequired: Boolean(options.required),
  };
}

function behaviourOf(
  name: string,
  options: Options,
  metadata: EntityMetadata,
): Pick<ResolvedFilter, 'field' | 'alsoReads' | 'condition'> & { offered?: readonly string[] } {
  const { type, period, unaccent, language } = options;
  if (options.where) {
    return {
      field: resolveField(metadata, { kind: 'expression', sql: () => 'NULL', type }),
      alsoReads: namedByCustomFilter(options.path ?? name, options, metadata),
      // A function that ignores its operator would answer `neq` as `eq`, so others must be asked for.
      offered: [options.defaultOperator ?? 'eq'],
      condition(operator, values, { request }) {
        const result = options.where!({ operator: operator as OperatorName, value: values[0], values, request });
        return result === undefined || result === null ? undefined : conditionOf(result);
      },
    };
  }
  if (period) {
    const [start, end] = period.map((path) => resolveField(metadata, { kind: 'path', path, type }));
    if (!start || !end || start.type.kind !== end.type.kind) misconfigured('a period needs two paths of one type');
    return {
      field: start,
      alsoReads: [end.operand],
      offered: ['eq', 'between'],
      condition: (_, values, { settings }) => periodCondition(start, end, values, settings),
    };
  }
  const operand = operandOf(name, options);
  const text = unaccent || language ? { unaccent, language } : undefined;
  return {
    field: resolveField(metadata, operand),
    condition: (operator, values) => comparison(operand, operator, values, text),
  };
}

/**
 * As much of a custom filter's path as the entity has, since it need not be a real one. The filter `vip` that is mounted
 * at `customer` has the path `customer.vip`, and reads through `customer`.
 */
function namedByCustomFilter(path: string, { type }: Options, metadata: EntityMetadata): Operand[] {
  const whole = attempt(() => resolveField(metadata, { kind: 'path', path, type }));
  if (whole) return [whole.operand];
  const relation = followRelations(metadata, path).hops.at(-1);
  return relation ? [{ kind: 'path', path: relation.path }] : [];
}

function canonicalOperatorName(operator: string, settings: Settings): string {
  return settings.operators.nameOf(operator) ?? misconfigured(`"${operator}" is not an operator`);
}

function allowedOperators(
  { operators, source }: Options,
  defaults: readonly string[],
  settings: Settings,
): ResolvedFilter['operators'] {
  const both = (operators ?? defaults) as readonly string[];
  const bySource = (Array.isArray(both) ? { query: both, body: both } : operators) as ResolvedFilter['operators'];
  refuseStrayKeys(bySource, ['query', 'body']);
  if (source && source !== 'query' && source !== 'body') misconfigured('source must be "query" or "body"');
  return Object.fromEntries(
    Object.entries(bySource)
      .filter(([key]) => !source || key === source)
      .map(([key, names]) => [key, names.map((operator) => canonicalOperatorName(operator, settings))]),
  );
}
