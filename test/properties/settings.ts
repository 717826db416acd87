/** The same cases on every run. PROPERTY_SCALE multiplies their number, and PROPERTY_SEED picks others. */
export const scale = Number(process.env.PROPERTY_SCALE ?? 1);
export const seed = Number(process.env.PROPERTY_SEED ?? 1);

export const TIMEOUT = 120_000 * scale;
