import { refuse } from '../errors/request-fault.js';

export interface Token {
  /** A `word` may be a keyword; a `name` was written in backticks, so it never is. */
  readonly kind: 'word' | 'name' | 'text' | 'number' | 'symbol' | 'end';
  readonly text: string;
  readonly position: number;
}

/** White space and comments. */
const SKIPPED = /(?:\s+|\/\*.*?\*\/)*/sy;

const PATTERNS: readonly (readonly [Token['kind'], RegExp])[] = [
  ['number', /[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?(?![\p{L}\p{N}_.])/iuy],
  ['word', /[\p{L}_$][\p{L}\p{N}_$.-]*/uy],
  ['text', /'(?:[^']|'')*'(?!')|"(?:[^"]|"")*"(?!")/y],
  ['name', /`(?:[^`]|``)*`(?!`)/y],
  ['symbol', /&&|\|\||[<>!=]=|<>|[=<>:(),[\]]/y],
];

function matchAt(pattern: RegExp, source: string, position: number): string | undefined {
  pattern.lastIndex = position;
  return pattern.exec(source)?.[0];
}

function unquote(quoted: string): string {
  const quote = quoted[0]!;
  return quoted.slice(1, -1).replaceAll(quote + quote, quote);
}

export function refuseToken({ kind, text, position }: Token): never {
  return refuse(kind === 'end' ? 'unexpectedEnd' : 'unexpectedToken', { token: text, position }, { position });
}

function readToken(source: string, position: number): [token: Token, length: number] {
  for (const [kind, pattern] of PATTERNS) {
    const written = matchAt(pattern, source, position);
    if (!written) continue;
    const text = kind === 'text' || kind === 'name' ? unquote(written) : written;
    return [{ kind, text, position }, written.length];
  }
  if (matchAt(/['"`]|\/\*/y, source, position)) refuse('unclosed', { position }, { position });
  return refuseToken({ kind: 'symbol', text: matchAt(/\S{1,20}/uy, source, position) ?? '', position });
}

export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let position = matchAt(SKIPPED, source, 0)!.length;
  while (position < source.length) {
    const [token, length] = readToken(source, position);
    tokens.push(token);
    position += length;
    position += matchAt(SKIPPED, source, position)!.length;
  }
  return [...tokens, { kind: 'end', text: '', position }];
}
