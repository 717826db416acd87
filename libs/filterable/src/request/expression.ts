import type { RequestFaults } from '../errors/request-faults.js';
import { refuse } from '../errors/request-fault.js';
import type { Arity } from '../operators/operators.js';
import type { Settings } from '../settings/settings.js';
import { refuseToken, type Token, tokenize } from './expression-tokens.js';
import { FilterRequest } from './filter-request.dto.js';
import type { FilterTreeBuilder } from './filter-tree-builder.js';
import type { Origin, Place } from './origin.js';

const mapOf = <T>(entries: Record<string, T>): ReadonlyMap<string, T> => new Map(Object.entries(entries));

const SIGNS = mapOf({
  '=': 'eq',
  '==': 'eq',
  ':': 'eq',
  '!=': 'neq',
  '<>': 'neq',
  '<': 'lt',
  '<=': 'lte',
  '>': 'gt',
  '>=': 'gte',
});
const AFTER_NOT = mapOf({ in: 'notIn', between: 'notBetween', like: 'notLike' });
const AFTER_IS = mapOf({ null: 'isNull', empty: 'isEmpty' });
const AFTER_IS_NOT = mapOf({ null: 'isNotNull', empty: 'isNotEmpty' });
const AGGREGATES = mapOf({
  count: 'count',
  size: 'count',
  countdistinct: 'countDistinct',
  sum: 'sum',
  avg: 'avg',
  average: 'avg',
  min: 'min',
  max: 'max',
});
const QUANTIFIERS = mapOf({ some: 'some', none: 'none', every: 'every' });
const CONSTANTS = mapOf({ true: true, false: false, null: null });

export interface ExpressionContext {
  readonly settings: Settings;
  readonly tree: FilterTreeBuilder;
  readonly faults: RequestFaults;
  /** Takes the conditions whose named parameter has no value. */
  readonly unapplied: FilterRequest[];
  readonly place: Place;
  /** Where named parameters are looked up, in order. */
  readonly params: readonly (Record<string, unknown> | undefined)[];
}

/** Reads a `filter` expression into the entries that a body would hold. All of them must hold. A refused one has none. */
export function parseExpression(text: string, context: ExpressionContext): FilterRequest[] {
  return context.faults.attempt(context.place, () => new ExpressionParser(tokenize(text), context).parse()) ?? [];
}

/**
 * A parser by recursive descent, with a method for each rule:
 *
 *     expression  = conjunction { "or" conjunction }
 *     conjunction = term { "and" term }
 *     term        = "not" term | "(" expression ")" | quantifier "(" name "," expression ")" | comparison
 *     comparison  = ( name | aggregate "(" name ")" ) operator operand
 */
class ExpressionParser {
  private index = 0;

  private unboundParameters = 0;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly context: ExpressionContext,
  ) {}

  parse(): FilterRequest[] {
    const members = this.expression();
    return this.next.kind === 'end' ? members : refuseToken(this.next);
  }

  /** The members of the AND group that the expression amounts to. */
  private expression(): FilterRequest[] {
    const start = this.next;
    const alternatives = [this.conjunction()];
    while (this.take('or') || this.take('||')) alternatives.push(this.conjunction());
    if (alternatives.length === 1) return alternatives[0]!;
    return [this.group(start, { or: alternatives.map((members) => this.allOf(start, members)) })];
  }

  private conjunction(): FilterRequest[] {
    const members = [this.term()];
    while (this.take('and') || this.take('&&')) members.push(this.term());
    return members;
  }

  private term(): FilterRequest {
    const start = this.next;
    if (this.take('not')) return this.group(start, { not: this.nested(start, () => this.term()) });
    if (this.take('(')) return this.allOf(start, this.bracketed(start));

    const quantifier = this.takeCall(QUANTIFIERS);
    if (!quantifier) return this.comparison();
    const relation = this.name();
    this.expect(',');
    return this.group(start, { [quantifier]: relation, filters: this.bracketed(start) });
  }

  private bracketed(start: Token): FilterRequest[] {
    const members = this.nested(start, () => this.expression());
    this.expect(')');
    return members;
  }

  private nested<T>({ position }: Token, read: () => T): T {
    return this.context.tree.nested(read, { position });
  }

  private comparison(): FilterRequest {
    const start = this.next;
    const aggregate = this.takeCall(AGGREGATES);
    const field = aggregate ? `${aggregate}(${this.name()})` : this.name();
    if (aggregate) this.expect(')');
    const [operator, arity] = this.operator();
    const unboundBefore = this.unboundParameters;
    const value = this.operand(arity);
    const condition = this.context.tree.condition({ field, operator, value }, this.originAt(start));
    if (this.unboundParameters === unboundBefore) return condition;
    // The request is refused by now. An empty group stands in, so that the rest is still checked.
    this.context.unapplied.push(condition);
    return this.group(start, { and: [] });
  }

  private operator(): [name: string, arity: Arity] {
    const { operators } = this.context.settings;
    const written = this.next;
    const name = this.operatorName();
    if (name) return [name, operators.get(name).arity];

    // A word between a field and a value was meant as an operator; the template says what is wrong with it.
    const valueFollows =
      ['text', 'number'].includes(this.next.kind) ||
      ['(', '[', ':'].includes(this.keyword) ||
      CONSTANTS.has(this.keyword);
    return valueFollows ? [written.text, 'one'] : refuseToken(written);
  }

  /** Reads an operator, such as `>=`, `is not null` or `startsWith`; `undefined` for a word that names none. */
  private operatorName(): string | undefined {
    if (this.take('is')) {
      const meanings = this.take('not') ? AFTER_IS_NOT : AFTER_IS;
      return this.takeFrom(meanings) ?? refuseToken(this.next);
    }
    if (this.take('not')) return this.takeFrom(AFTER_NOT) ?? refuseToken(this.next);
    return this.takeFrom(SIGNS) ?? this.context.settings.operators.nameOf(this.name());
  }

  private operand(arity: Arity): unknown {
    if (arity === 'none') return this.keyword === ':' || CONSTANTS.has(this.keyword) ? this.value() : undefined;
    if (this.take('(')) return this.list(')');
    if (this.take('[')) return this.list(']');
    const value = this.value();
    // After an unbound parameter, only what follows can tell whether it was to hold both ends.
    const isWholePair = value === undefined ? !this.highEndFollows : typeof value === 'object' && value !== null;
    if (arity !== 'pair' || isWholePair) return value;
    this.expect('and');
    return [value, this.value()];
  }

  private list(closing: string): unknown[] {
    if (this.take(closing)) return [];
    const items = [this.value()];
    while (this.take(',')) items.push(this.value());
    this.expect(closing);
    return items;
  }

  /** Numbers stay text, so that they keep every digit. */
  private value(): unknown {
    const token = this.next;
    if (this.take(':')) return this.parameter(this.name(), token);
    if (token.kind !== 'text' && token.kind !== 'number' && !CONSTANTS.has(this.keyword)) {
      const { text, position } = token;
      if (token.kind === 'word') refuse('unquotedText', { token: text, position }, { position });
      refuseToken(token);
    }
    this.index += 1;
    return token.kind === 'word' ? CONSTANTS.get(token.text.toLowerCase()) : token.text;
  }

  private parameter(name: string, { position }: Token): unknown {
    const holder = this.context.params.find(
      (params) => params && Object.hasOwn(params, name) && params[name] !== undefined,
    );
    if (holder) return holder[name];
    this.unboundParameters += 1;
    this.context.faults.add({ key: 'unboundParameter', details: { name }, ...this.context.place, position });
    return undefined;
  }

  private name(): string {
    const token = this.next;
    if (token.kind !== 'word' && token.kind !== 'name') refuseToken(token);
    this.index += 1;
    return token.text;
  }

  private allOf(start: Token, members: FilterRequest[]): FilterRequest {
    return this.context.tree.allOf(members, this.originAt(start));
  }

  private group(start: Token, parts: FilterRequest): FilterRequest {
    return this.context.tree.group(parts, this.originAt(start));
  }

  private originAt({ position }: Token): Origin {
    const { source, parameter } = this.context.place;
    return { source, parameter, form: 'expression', position };
  }

  private get next(): Token {
    return this.tokens[this.index]!;
  }

  private get highEndFollows(): boolean {
    const after = this.tokens[this.index + 1];
    return this.keyword === 'and' && (after?.kind === 'text' || after?.kind === 'number' || after?.text === ':');
  }

  /** The next token in lower case if it can be a keyword or a sign, and otherwise empty. */
  private get keyword(): string {
    const { kind, text } = this.next;
    return kind === 'word' || kind === 'symbol' ? text.toLowerCase() : '';
  }

  private take(keyword: string): boolean {
    const found = this.keyword === keyword;
    if (found) this.index += 1;
    return found;
  }

  private expect(keyword: string): void {
    if (!this.take(keyword)) refuseToken(this.next);
  }

  private takeFrom(meanings: ReadonlyMap<string, string>): string | undefined {
    const meaning = meanings.get(this.keyword);
    if (meaning) this.index += 1;
    return meaning;
  }

  /** Only a bracket makes a word a function, so a field may be named `size` or `count`. */
  private takeCall(functions: ReadonlyMap<string, string>): string | undefined {
    const after = this.tokens[this.index + 1];
    const name = after?.kind === 'symbol' && after.text === '(' ? this.takeFrom(functions) : undefined;
    if (name) this.index += 1;
    return name;
  }
}
