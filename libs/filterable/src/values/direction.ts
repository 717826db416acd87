import type { Choices } from '../helpers/choices.js';
import { misconfigured } from '../errors/configuration.error.js';

/** A sort direction. */
export type Direction = Choices<'asc' | 'desc'>;

export const requireDirection = (direction: Direction): Direction =>
  direction === 'asc' || direction === 'desc' ? direction : misconfigured('the direction must be "asc" or "desc"');
