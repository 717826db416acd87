/** The same cases on every run. PROPERTY_SCALE multiplies their number, and PROPERTY_SEED picks others. */
export const scale = Number(process.env.PROPERTY_SCALE ?? 1);
export const seed = Number(process.env.PROPERTY_SEED ?? 1);

const isLongRun = process.env.PROPERTY_SCALE !== undefined;

/** How many of a property's cases to try: all in the long run (`npm run test:properties`), and otherwise a fifth. */
export const cases = (count: number) => (isLongRun ? count : Math.ceil(count / 5));

export const TIMEOUT = 120_000 * scale;
