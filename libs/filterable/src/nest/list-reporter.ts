import type { ListQuery } from '../specification/list-query.js';
import type { FilterableOptions } from './module-options.js';
import { logger } from './start-up-checks.js';

/** Where Express and Fastify keep the pattern of the route that a request matched. */
interface RoutedRequest {
  readonly method?: unknown;
  readonly route?: { readonly path?: unknown };
  readonly routeOptions?: { readonly url?: unknown };
}

function routeOf(request: unknown): string | undefined {
  const { method, route, routeOptions } = (request ?? {}) as RoutedRequest;
  const pattern = route?.path ?? routeOptions?.url;
  return typeof method === 'string' && typeof pattern === 'string' ? `${method} ${pattern}` : undefined;
}

/** What hands a request's reports to `onList`, if that is set. A failure of `onList` goes no further than the log. */
export function reporterFor(options: FilterableOptions, request: unknown): ListQuery['report'] {
  if (!options.onList) return undefined;
  const route = routeOf(request);
  return async (report) => {
    try {
      await options.onList?.(route === undefined ? report : { ...report, route });
    } catch (error) {
      logger.error('onList failed', error instanceof Error ? error.stack : undefined);
    }
  };
}
