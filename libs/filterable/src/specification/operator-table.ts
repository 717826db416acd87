import { misconfigured } from '../errors/configuration.error.js';
import type { ValueKind } from '../values/value-type.js';
import { type Arity, builtInOperators, type FieldTraits, isEncodedText, type Operator } from './operators.js';
import type { Database } from './tree.js';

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

const spelling = (name: string): string => name.trim().toLowerCase().replaceAll('_', '');

function adopt({ arity = 'one', types, databases, sql }: CustomOperator): Operator {
  return {
    arity,
    databases,
    onlyByName: true,
    fits: ({ shape, type }) => shape === 'value' && types.some((kind) => kind === type.kind),
    sql: (subject, values) =>
      `(${sql({ column: subject.sql, values: values.map((value) => subject.parameter(value)), database: subject.database })})`,
  };
}

/** The built-in operators and the application's own. */
export class OperatorTable {
  private readonly operators = new Map<string, Operator>(Object.entries(builtInOperators));
  private readonly spellings = new Map(this.names.map((name) => [spelling(name), name]));

  constructor(custom: Readonly<Record<string, CustomOperator>> = {}) {
    for (const [name, operator] of Object.entries(custom)) {
      if (this.nameOf(name)) misconfigured(`the operator "${name}" already exists`);
      this.operators.set(name, adopt(operator));
      this.spellings.set(spelling(name), name);
    }
  }

  get names(): string[] {
    return [...this.operators.keys()];
  }

  /** The proper name of an operator written in any letter case, with or without underscores. */
  nameOf(written: string): string | undefined {
    return this.operators.has(written) ? written : this.spellings.get(spelling(written));
  }

  get(name: string): Operator {
    return this.operators.get(name) ?? misconfigured(`"${name}" is not an operator`);
  }

  /** The operator, after checking that the field and the database have it. */
  getFor(name: string, field: FieldTraits, database: Database): Operator {
    const operator = this.get(name);
    if (!operator.fits(field)) {
      const kind = isEncodedText(field) ? 'encoded' : field.shape === 'value' ? field.type.kind : field.shape;
      misconfigured(`"${name}" does not apply to ${kind} fields`);
    }
    if (operator.databases?.includes(database) === false) misconfigured(`"${name}" is not available on ${database}`);
    return operator;
  }

  /** Every operator that a field's type has. */
  defaultsFor(field: FieldTraits): string[] {
    return this.names.filter((name) => !this.get(name).onlyByName && this.get(name).fits(field));
  }
}
