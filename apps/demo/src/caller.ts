import type { HttpRequest } from 'nestjs-filterable';

export const ROLE_HEADER = 'x-role';
export const ZONE_HEADER = 'x-time-zone';

/** The demo believes a header. A real application asks the user that its guard has signed in. */
export const isAdmin = ({ headers }: HttpRequest): boolean => headers?.[ROLE_HEADER] === 'admin';

export const zoneOf = ({ headers }: HttpRequest): string | undefined => headers?.[ZONE_HEADER]?.toString();
