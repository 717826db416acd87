/** A problem in a template, a module option or a specification: the application's mistake, so never a 400. */
export class FilterableConfigurationError extends Error {
  override readonly name = 'FilterableConfigurationError';

  constructor(readonly problems: readonly string[]) {
    super(problems.length === 1 ? problems[0] : ['Several faults were found:', ...problems].join('\n  - '));
  }
}

export function misconfigured(problem: string): never {
  throw new FilterableConfigurationError([problem]);
}

/** Gathers configuration problems, so that one start-up lists them all. */
export class ConfigurationProblems {
  private readonly problems: string[] = [];

  /** Runs `step`. If it finds a problem, records it under `subject` and returns `undefined`. */
  attempt<T>(subject: string, step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof FilterableConfigurationError)) throw error;
      this.problems.push(...error.problems.map((problem) => `${subject}: ${problem}`));
      return undefined;
    }
  }

  /** Resolves each name that an option lists, and keeps those that have no problem. */
  collect<T>(option: string, names: readonly string[], resolve: (name: string) => T): Map<string, T> {
    const resolved = new Map<string, T>();
    for (const name of names) this.attempt(`${option} "${name}"`, () => resolved.set(name, resolve(name)));
    return resolved;
  }

  throwIfAny(): void {
    if (this.problems.length > 0) throw new FilterableConfigurationError([...new Set(this.problems)]);
  }
}
