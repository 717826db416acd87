import { createHmac, hash, timingSafeEqual } from 'node:crypto';
import { type Location, refuse } from '../../errors/request-fault.js';
import { conditionsOf, type ListQuery } from '../../specification/list-query.js';
import { printCondition, printSorts } from '../../specification/print.js';
import type { OrderKey } from '../../sql/order.js';
import type { Position } from '../../sql/seek.js';
import { callersPartOfOrder } from './caller-order.js';

export interface Cursor extends Position {
  readonly backward: boolean;
}

// docs/architecture.md describes the format. Clients store cursors, so any change to it, or to the spelling
// of a question, needs a new version beside this one.
const FORMAT_WHOLE_VALUES = '1';
const FORMAT_WITH_DIGESTS = '2';
const COMPARISONS = ['>', '>=', '<', '<='];
const TAG_LENGTH = 22;
/** In bytes before base64. Common proxies refuse a URL of 8 kB, and the filters need room too. */
const LONGEST_PAYLOAD_BYTES = 3000;

/** Stands in a cursor for a text that would make a link too long to follow. */
export class Digest {
  constructor(private readonly digest: string) {}

  static of(value: unknown): Digest {
    return new Digest(hash('sha256', String(value), 'base64url').slice(0, TAG_LENGTH));
  }

  isOf(value: unknown): boolean {
    return Digest.of(value).digest === this.digest;
  }

  toJSON(): [string] {
    return [this.digest];
  }
}

const jsonBytes = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** Replaces the longest texts by their digests until the rest fits. */
function shortened(values: readonly unknown[]): readonly unknown[] {
  if (jsonBytes(values) <= LONGEST_PAYLOAD_BYTES) return values;
  const sizes = values.map((value) => (typeof value === 'string' ? jsonBytes(value) : 0));
  const longest = sizes.indexOf(Math.max(...sizes));
  return sizes[longest] ? shortened(values.with(longest, Digest.of(values[longest]))) : values;
}

const withDigest = (value: unknown): unknown =>
  Array.isArray(value) && typeof value[0] === 'string' ? new Digest(value[0]) : value;

/** The question that a cursor belongs to: its table, filters and order, spelled the same for any order of the parameters. */
function questionOf(query: ListQuery, entity: string): string {
  const filters = query.signature?.filters ?? conditionsOf(query).map(printCondition);
  const sorts = query.signature?.sorts ?? printSorts(query.sorts);
  const question = [
    entity,
    filters.map((filter) => JSON.stringify(filter)).sort(),
    sorts,
    ...callersPartOfOrder(query),
  ];
  return JSON.stringify(query.deleted ? [...question, query.deleted] : question);
}

/** Writes and reads the cursors of one question. With no secret, the tag still catches damage and mix-ups. */
export class CursorCodec {
  private readonly question: string;
  private readonly secrets: readonly string[];

  constructor(
    query: ListQuery,
    table: string,
    private readonly order: readonly OrderKey[],
  ) {
    this.question = questionOf(query, table);
    this.secrets = query.settings.cursorSecrets.length > 0 ? query.settings.cursorSecrets : [''];
  }

  write({ values, inclusive }: Position, backward: boolean): string {
    const comparison = `${backward ? '<' : '>'}${inclusive ? '=' : ''}`;
    const short = shortened(values);
    const payload = Buffer.from(JSON.stringify([comparison, ...short])).toString('base64url');
    return `${short === values ? FORMAT_WHOLE_VALUES : FORMAT_WITH_DIGESTS}.${payload}.${this.tag(payload, this.secrets[0]!)}`;
  }

  read(text: string, location?: Location): Cursor {
    const [version, payload = '', tag = '', extra] = text.split('.', 4);
    const isIntact =
      (version === FORMAT_WHOLE_VALUES || version === FORMAT_WITH_DIGESTS) &&
      extra === undefined &&
      this.secrets.some((secret) => sameText(tag, this.tag(payload, secret)));
    const [comparison, ...sent] = isIntact ? parseList(payload) : [];
    const values = version === FORMAT_WITH_DIGESTS ? sent.map(withDigest) : sent;
    const fits = values.length === this.order.length && this.order.every((key, index) => canHold(key, values[index]));
    if (typeof comparison !== 'string' || !COMPARISONS.includes(comparison) || !fits)
      refuse('invalidCursor', {}, location);
    return { values, backward: comparison.startsWith('<'), inclusive: comparison.endsWith('=') };
  }

  private tag(payload: string, secret: string): string {
    const text = `${this.question}.${payload}`;
    const digest = secret
      ? createHmac('sha256', secret).update(text).digest('base64url')
      : hash('sha256', text, 'base64url');
    return digest.slice(0, TAG_LENGTH);
  }
}

function sameText(a: string, b: string): boolean {
  const left = Buffer.from(a);
  const right = Buffer.from(b);
  return left.length === right.length && timingSafeEqual(left, right);
}

function parseList(payload: string): unknown[] {
  try {
    const parsed: unknown = JSON.parse(Buffer.from(payload, 'base64url').toString());
    return Array.isArray(parsed) ? parsed : [];
  } catch {
    return [];
  }
}

function canHold({ nulls }: OrderKey, value: unknown): boolean {
  if (value === null) return nulls !== undefined;
  return typeof value === 'string' || value instanceof Digest || Number.isFinite(value);
}
