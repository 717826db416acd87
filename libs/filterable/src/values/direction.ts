import { misconfigured } from '../errors/configuration.error.js';

/** A sort direction. */
export type Direction = 'asc' | 'desc';

export const requireDirection = (direction: Direction): Direction =>
  direction === 'asc' || direction === 'desc' ? direction : misconfigured('the direction must be "asc" or "desc"');
