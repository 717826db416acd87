/** Milliseconds: the median, and half the distance between the quartiles. */
export interface Timing {
  readonly median: number;
  readonly spread: number;
}

/** The shortest turn. A quick contender runs many times in one, or it would only find the caches as a slow one left them. */
const TURN = 10;
const FEWEST_ROUNDS = 5;
const WARM_UP_CALLS = 3000;
/** Milliseconds from which one run says enough about a contender. */
export const SLOW = 100;

export function summarize(samples: readonly number[]): Timing {
  const sorted = [...samples].sort((a, b) => a - b);
  const quantile = (fraction: number): number => sorted[Math.round(fraction * (sorted.length - 1))]!;
  return { median: quantile(0.5), spread: (quantile(0.75) - quantile(0.25)) / 2 };
}

export const fastest = (timings: Record<string, Timing>, names: readonly string[]): string =>
  names.toSorted((a, b) => timings[a]!.median - timings[b]!.median)[0]!;

async function takeTurn(run: () => Promise<unknown>, samples: number[], duration: number): Promise<void> {
  const end = performance.now() + duration;
  do {
    const start = performance.now();
    await run();
    samples.push(performance.now() - start);
  } while (performance.now() < end);
}

/** A quick contender's time depends on whether V8 has optimized its code, as it has in a server that has run for a while. */
async function warmUp(run: () => Promise<unknown>, seconds: number): Promise<void> {
  const samples: number[] = [];
  await takeTurn(run, samples, seconds * 50);
  if (summarize(samples).median > TURN) return;
  const end = performance.now() + seconds * 1000;
  for (let calls = 0; calls < WARM_UP_CALLS && performance.now() < end; calls += 1) await run();
}

interface Shortcuts {
  /** Contenders that need no warm-up. */
  readonly warm?: readonly string[];
  /** Groups in which only the fastest matters. A slow one that takes twice as long as another leaves early. */
  readonly rivals?: readonly (readonly string[])[];
}

/** Times the runs after a warm-up, in rounds with a new order each, so that drift in the machine hits all alike. */
export async function interleave<Name extends string>(
  runs: Partial<Record<Name, () => Promise<unknown>>>,
  seconds: number,
  { warm = [], rivals = [] }: Shortcuts = {},
): Promise<Record<Name, Timing>> {
  const entries = Object.entries(runs).map(([name, run]) => ({
    name,
    run: run as () => Promise<unknown>,
    samples: [] as number[],
    place: 0,
  }));
  for (const { name, run } of entries) if (!warm.includes(name)) await warmUp(run, seconds);

  const quickest = (name: string): number => Math.min(...entries.find((entry) => entry.name === name)!.samples);
  const isBeaten = (name: string): boolean =>
    rivals.some(
      (group) => group.includes(name) && quickest(name) > Math.max(SLOW, 2 * Math.min(...group.map(quickest))),
    );
  let [running, turn] = [entries, TURN];
  const end = performance.now() + seconds * 1000;
  for (let round = 0; round < FEWEST_ROUNDS || performance.now() < end; round += 1) {
    for (const entry of running) entry.place = Math.random();
    for (const { run, samples } of running.toSorted((a, b) => a.place - b.place)) await takeTurn(run, samples, turn);
    if (round > 0) continue;
    running = entries.filter(({ name }) => !isBeaten(name));
    // The longer the others take, the more they disturb.
    turn = Math.min(SLOW, Math.max(TURN, ...running.map(({ name }) => quickest(name) / 2)));
  }
  return Object.fromEntries(entries.map(({ name, samples }) => [name, summarize(samples)])) as Record<Name, Timing>;
}
