import { misconfigured } from '../errors/configuration.error.js';
import type { Database } from '../values/database.js';
import type { ValueKind } from '../values/value-type.js';
import {
  type Arity,
  builtInOperators,
  type FieldTraits,
  isEncodedText,
  type Operator,
  refuseRandomized,
} from './operators.js';

/**
 * An operator of the application's own. A template offers it only where it is listed by name.
 *
 * @example
 * const multipleOf: CustomOperator = {
 *   types: ['integer'],
 *   sql: ({ column, values }) => `${column} % NULLIF(${values[0]}, 0) = 0`,
 * };
 */
export interface CustomOperator {
  /** How many values it takes. Default: `one`. */
  readonly arity?: Arity;
  /** The kinds of field that it fits. */
  readonly types: readonly ValueKind[];
  /** The databases that can run it. Default: all. */
  readonly databases?: readonly Database[];
  /** Writes the test. `values` are placeholders, already parsed and bound. */
  readonly sql: (input: { column: string; values: readonly string[]; database: Database }) => string;
}

const normalizeName = (name: string): string => name.trim().toLowerCase().replaceAll('_', '');

const SHORT_SPELLINGS = [
  ['ne', 'neq'],
  ['nin', 'notIn'],
] as const;

/** The built-in operators that an application's own operator of the same name replaces. */
const REPLACEABLE = new Set(['notContains', 'notIcontains']);

/** The built-in operators that read a value, and do not only test it for null. */
const BUILT_IN_COMPARISONS = new Set<Operator>(
  Object.values(builtInOperators).filter(
    (operator) => operator !== builtInOperators.isNull && operator !== builtInOperators.isNotNull,
  ),
);

function toOperator({ arity = 'one', types, databases, sql }: CustomOperator): Operator {
  return {
    arity,
    databases,
    onlyByName: true,
    fits: ({ shape, type }) => shape === 'value' && types.some((kind) => kind === type.kind),
    sql(operandSql, values) {
      const placeholders = values.map((value) => operandSql.parameter(value));
      const test = sql({ column: operandSql.sql, values: placeholders, database: operandSql.database });
      return `(${test})`;
    },
  };
}

function kindInMessage(field: FieldTraits): string {
  if (isEncodedText(field)) return 'encoded';
  return field.shape === 'value' ? field.type.kind : field.shape;
}

/** The built-in operators and the application's own. */
export class OperatorTable {
  private readonly operators = new Map<string, Operator>(Object.entries(builtInOperators));
  private readonly spellings = new Map(this.names.map((name) => [normalizeName(name), name]));

  constructor(custom: Readonly<Record<string, CustomOperator>> = {}) {
    for (const [name, operator] of Object.entries(custom)) {
      const taken = this.spellings.get(normalizeName(name));
      if (taken && (!REPLACEABLE.has(taken) || this.get(taken).onlyByName))
        misconfigured(`the operator "${name}" already exists`);
      if (taken) this.operators.delete(taken);
      this.operators.set(name, toOperator(operator));
      this.spellings.set(normalizeName(name), name);
    }
    for (const [short, name] of SHORT_SPELLINGS) if (!this.spellings.has(short)) this.spellings.set(short, name);
  }

  get names(): string[] {
    return [...this.operators.keys()];
  }

  /** The proper name of an operator written in any letter case, with or without underscores or a leading `$`. */
  nameOf(written: string): string | undefined {
    if (this.operators.has(written)) return written;
    const plain = normalizeName(written);
    return this.spellings.get(plain) ?? this.spellings.get(plain.replace(/^\$/, ''));
  }

  get(name: string): Operator {
    return this.operators.get(name) ?? misconfigured(`"${name}" is not an operator`);
  }

  /** The operator, after checking that the field and the database have it. */
  getFor(name: string, field: FieldTraits, database: Database): Operator {
    const operator = this.get(name);
    // The application's own SQL may be able to decrypt the column.
    if (BUILT_IN_COMPARISONS.has(operator)) refuseRandomized(field, 'compared');
    if (!operator.fits(field)) {
      misconfigured(`"${name}" does not apply to ${kindInMessage(field)} fields`);
    }
    if (operator.databases?.includes(database) === false) misconfigured(`"${name}" is not available on ${database}`);
    return operator;
  }

  /** Every operator that a field's type has. */
  defaultsFor(field: FieldTraits): string[] {
    return this.names.filter((name) => !this.get(name).onlyByName && this.get(name).fits(field));
  }
}
