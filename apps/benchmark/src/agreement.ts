import { deepStrictEqual, ok } from 'node:assert';
import type { Contenders } from './contenders.js';
import type { Result } from './hand-written.js';
import { DEEP_CURSOR, type Workload } from './workloads.js';

interface Question extends Pick<Workload, 'name' | 'peer'> {
  /** Otherwise an answer with no rows is taken for a mistake in the workload. */
  readonly mayBeEmpty?: boolean;
}

const byId = (items: readonly object[]): object[] => (items as { id: number }[]).toSorted((a, b) => a.id - b.id);

const isEmpty = ({ rows = [], file = [], facets = {} }: Result): boolean =>
  [rows, file, ...Object.values(facets)].every(({ length }) => length === 0);

/** Which of the rarest values make the end of a facet is left to chance, so only their counts are compared. */
function comparableFacet(values: NonNullable<Result['facets']>[string]): string[] {
  const lowest = Math.min(...values.map(({ count }) => count));
  const text = (value: unknown): string => JSON.stringify(typeof value === 'boolean' ? Number(value) : value);
  return values.map(({ value, label, count }) => `${count} ${count > lowest ? text(value) + text(label) : ''}`).sort();
}

/** An answer as plain data, without what the contenders may rightly differ in. */
function comparable({ name, peer }: Question, contender: string, { rows = [], total, facets = {}, file = [] }: Result) {
  const isPeer = contender === 'default' || contender === 'tuned';
  // The peer leaves the order of children to chance, and of rows that its cursor cannot tell apart.
  const plain = JSON.stringify(isPeer && name === DEEP_CURSOR ? byId(rows) : rows, (key, value: unknown) => {
    if (key === 'purchases' || key === 'tags') return byId(value as object[]);
    // It also loads a relation in order to search it.
    if (key === 'department' && isPeer && peer?.search) return undefined;
    return ['isActive', 'revenue', 'views'].includes(key) ? Number(value) : value;
  });
  return {
    rows: JSON.parse(plain) as unknown,
    total: contender === 'estimated' || contender === 'exact' ? undefined : total,
    facets: Object.fromEntries(Object.entries(facets).map(([facet, values]) => [facet, comparableFacet(values)])),
    lines: Buffer.concat(file).toString().trim().split('\r\n'),
  };
}

/**
 * Throws unless all contenders give the same answer. A baseline that cannot is left out instead.
 * Gives the contenders that remain, and the milliseconds that each took.
 */
export async function checkAgreement(
  workload: Question,
  all: Contenders,
): Promise<{ contenders: Contenders; times: Record<string, number> }> {
  const contenders: Contenders = {};
  const times: Record<string, number> = {};
  let expected: Result | undefined;
  for (const [name, run] of Object.entries(all)) {
    try {
      const start = performance.now();
      const actual = await run();
      times[name] = performance.now() - start;
      expected ??= actual;
      ok(workload.mayBeEmpty || !isEmpty(expected), 'no rows');
      deepStrictEqual(comparable(workload, name, actual), comparable(workload, name, expected));
      contenders[name] = run;
    } catch (cause) {
      if (name !== 'baseline') throw new Error(`${workload.name}: "${name}" fails or gives another answer`, { cause });
      console.error(`  The baseline is skipped: ${(cause as Error).message.split('\n')[0]}`);
    }
  }
  return { contenders, times };
}
