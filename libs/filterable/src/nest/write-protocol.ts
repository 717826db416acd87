import { baseOf } from '../execution/paging/links.js';
import { queryOf } from '../specification/list-specification.js';
import type { Page } from '../specification/page.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import { type HttpRequest, routeState, splitUrl } from './http-request.js';
import { type HeaderHolder, setExposedHeaders } from './response-headers.js';

/** The page behind a protocol's body, and how to make that body again. */
interface Envelope {
  readonly page: Page<unknown>;
  readonly write: (page: Page<unknown>) => unknown;
}

const ENVELOPE = Symbol.for('nestjs-filterable:envelope');

export const envelopeOf = (body: unknown): Envelope | undefined =>
  (body as { [ENVELOPE]?: Envelope } | null | undefined)?.[ENVELOPE];

/** Sets the headers of the template's protocol, and gives its body for a page. */
export function writeProtocol(
  page: Page<unknown>,
  { settings, vocabulary }: ResolvedTemplate,
  request: HttpRequest,
  response: HeaderHolder,
): unknown {
  const protocol = settings.options.protocol!;
  const { path, queryString } = splitUrl(request);
  const route = vocabulary.route!;
  // A default sort is skipped for a caller who may not see its field, and a link that named it would be refused.
  const applied = queryOf(routeState(request).specification!).signature?.sorts?.flat();
  const exchange = {
    path: baseOf({ settings, request }) + path,
    parameters: new URLSearchParams(queryString),
    route: { ...route, defaultSort: route.defaultSort.filter(({ field }) => applied?.includes(field) ?? true) },
    request,
  };

  setExposedHeaders(response, protocol.headers?.(page, exchange) ?? {});
  if (!protocol.write) return page;

  const write = (given: Page<unknown>): unknown => protocol.write!(given, exchange);
  // Copies, so that the mark does not land on the page's own parts.
  const body = write({ ...page, data: [...page.data] });
  if (Object.isExtensible(body)) Object.defineProperty(body, ENVELOPE, { value: { page, write }, configurable: true });
  return body;
}
