// A test that cannot run somewhere must show as skipped there. One that returns early would show as passed.

/** `itIf(hasFeature)('title', …)` runs where the condition holds, and is skipped elsewhere. */
export const itIf = (condition: unknown) => (condition ? it : it.skip);

/** The same for a group of tests. */
export const describeIf = (condition: unknown) => (condition ? describe : describe.skip);
