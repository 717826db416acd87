import { refuse } from '../../errors/request-fault.js';
import { DepthCounter } from '../../request/filter-tree-builder.js';
import type { ProtocolFilter, ProtocolRoute } from '../../wire/protocol.js';
import { allOf, anyOf } from '../conditions.js';
import { conditionsOf } from './conditions.js';
import { fieldName, readTerm } from './terms.js';

interface Token {
  /** As it was sent, quotes included. */
  readonly text: string;
  readonly position: number;
}

const QUOTED = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/gs;
/** A bracket, a word with any quoted parts, or else a quote that is never closed. */
const TOKEN = new RegExp(`[()]|(?:[^ \\t\\r\\n()"']|${QUOTED.source})+|["']`, 'gs');

const unquoted = (text: string): string =>
  text.replace(QUOTED, (quoted) => quoted.slice(1, -1).replace(/\\(["'\\])/g, '$1'));

/** Reads an expression such as `(color=$eq:black OR age=$gte:3) AND NOT name="Mr Whiskers"`. */
export function readExpression(text: string, parameter: string, route: ProtocolRoute): ProtocolFilter {
  const { expressionLength: limit } = route.limits;
  if (text.length > limit) refuse('textTooLong', { limit });
  // Inside a group, an undeclared column is always refused.
  return { and: [new ExpressionReader(text, parameter, route).whole()] };
}

/** `NOT` is carried down to the terms, since on a column it does not match null, and on a relation it does. */
class ExpressionReader {
  private readonly tokens: Token[] = [];
  private readonly depth: DepthCounter;
  private next = 0;

  constructor(
    private readonly text: string,
    private readonly parameter: string,
    private readonly route: ProtocolRoute,
  ) {
    this.depth = new DepthCounter(route.limits);
    for (const { 0: token, index: position } of text.matchAll(TOKEN)) {
      if (token === '"' || token === "'") refuse('unclosed', { position }, { position });
      this.tokens.push({ text: token, position });
    }
  }

  whole(): ProtocolFilter {
    const filter = this.alternatives(false);
    return this.next < this.tokens.length ? this.unexpected() : filter;
  }

  private alternatives(isNegated: boolean): ProtocolFilter {
    // Under a `NOT`, `a OR b` is `NOT a AND NOT b`, and the other way round.
    const or = isNegated ? allOf : anyOf;
    const and = isNegated ? anyOf : allOf;
    const conjunction = (): ProtocolFilter => and(this.series('AND', () => this.operand(isNegated)));
    return or(this.series('OR', conjunction));
  }

  private series(keyword: string, member: () => ProtocolFilter): ProtocolFilter[] {
    const members = [member()];
    while (this.skip(keyword)) members.push(member());
    return members;
  }

  private operand(isNegated: boolean): ProtocolFilter {
    if (this.skip('NOT')) return this.depth.nested(() => this.operand(!isNegated));
    if (!this.skip('(')) return this.term(isNegated);
    const inner = this.depth.nested(() => this.alternatives(isNegated));
    return this.skip(')') ? inner : this.unexpected();
  }

  private term(isNegated: boolean): ProtocolFilter {
    const text = unquoted(this.tokens[this.next]?.text ?? '');
    const cut = text.indexOf('=');
    if (cut < 1) this.unexpected();
    this.next += 1;

    const field = fieldName(text.slice(0, cut));
    const declared = this.route.filters.get(field);
    if (!declared) return { field };
    const { relations } = declared;
    const term = readTerm({ parameter: this.parameter, field, relations }, text.slice(cut + 1));
    if (relations.length === 0)
      return allOf(conditionsOf([[{ ...term, isNegated: isNegated !== Boolean(term.isNegated) }]]));

    const filter = allOf(conditionsOf([[term]]));
    if (isNegated) return { not: filter };
    // In an expression, each term may match a different child. Conditions side by side would test the same child,
    // and the double `not` keeps them apart.
    const wouldShare = term.quantifier !== '$none' && relations.some(({ toMany }) => toMany);
    return wouldShare ? { not: { not: filter } } : filter;
  }

  private skip(word: string): boolean {
    const isThere = this.tokens[this.next]?.text.toUpperCase() === word;
    if (isThere) this.next += 1;
    return isThere;
  }

  private unexpected(): never {
    const token = this.tokens[this.next];
    const position = token?.position ?? this.text.length;
    return refuse(token ? 'unexpectedToken' : 'unexpectedEnd', { token: token?.text ?? '', position }, { position });
  }
}
