import { misconfigured } from '../errors/configuration.error.js';
import { baseOf } from '../execution/paging/links.js';
import type { ListQuery } from '../specification/list-query.js';
import { type ListSpecification, queryOf } from '../specification/list-specification.js';
import type { Page } from '../wire/page.js';
import type { Protocol, ProtocolExchange, ProtocolInput } from '../wire/protocol.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import { type HttpRequest, routeState, splitUrl } from './http-request.js';
import { withOwnKeys } from './own-keys.js';
import { type HeaderHolder, setExposedHeaders } from './response-headers.js';

/** The page behind a protocol's body, and how to make that body again. */
interface Envelope {
  readonly page: Page<unknown>;
  readonly write: (page: Page<unknown>) => unknown;
}

const ENVELOPE = Symbol.for('nestjs-filterable:envelope');

export const envelopeOf = (body: unknown): Envelope | undefined =>
  (body as { [ENVELOPE]?: Envelope } | null | undefined)?.[ENVELOPE];

/**
 * The body that the template's protocol makes of a page. `@Filterable` does this by itself for a handler that returns
 * the page, so it is for one that wraps the page, or that uses `FilterableService.build`. With no protocol it gives the page.
 *
 * @param specification The one that the page was found with.
 * @param response Express's response or Fastify's reply, for a protocol that sets headers.
 * @example
 * return { success: true, result: toEnvelope(await findPage(this.cats, spec), spec) };
 */
export function toEnvelope(
  page: Page<unknown>,
  specification: ListSpecification<never, unknown, unknown>,
  response?: HeaderHolder,
): unknown {
  const { query } = specification;
  const { protocol } = query.settings.options;
  if (!protocol?.write && !protocol?.headers) return page;
  const input =
    query.protocolInput ?? misconfigured('toEnvelope needs a specification that a template with the protocol made');
  if (protocol.headers && !response) misconfigured('this protocol sets headers, so toEnvelope needs the response');
  return respond(page, protocol, exchangeOf(query, input), response);
}

/** Sets the headers of the template's protocol, and gives its body for the page that a route's handler returned. */
export function writeProtocol(
  page: Page<unknown>,
  { settings, lookup }: ResolvedTemplate,
  request: HttpRequest,
  response: HeaderHolder,
): unknown {
  // A subclass of the interceptor may have made the specification without the template.
  const { signature, protocolInput } = queryOf(routeState(request).specification!);
  const exchange = exchangeOf({ settings, signature, request }, { route: protocolInput?.route ?? lookup.route! });
  return respond(page, settings.options.protocol!, exchange, response);
}

function exchangeOf(
  { settings, signature, request }: Pick<ListQuery, 'settings' | 'signature' | 'request'>,
  { route, queryString }: ProtocolInput,
): ProtocolExchange {
  const url = splitUrl(request ?? {});
  // A default sort is skipped for a caller who may not see its field, and a link that named it would be refused.
  const applied = signature?.sorts?.flat();
  return {
    path: baseOf({ settings, request }) + url.path,
    parameters: new URLSearchParams(queryString ?? url.queryString),
    route: { ...route, defaultSort: route.defaultSort.filter(({ field }) => applied?.includes(field) ?? true) },
    request: request ?? {},
  };
}

function respond(
  page: Page<unknown>,
  protocol: Protocol,
  exchange: ProtocolExchange,
  response?: HeaderHolder,
): unknown {
  if (response) setExposedHeaders(response, protocol.headers?.(page, exchange) ?? {});
  if (!protocol.write) return page;

  const write = (given: Page<unknown>): unknown => withOwnKeys(protocol.write!(given, exchange), given);
  // A protocol may return the page or its `data` as the body. It gets copies, so that `ENVELOPE` is never set on the originals.
  const body = write({ ...page, data: [...page.data] });
  if (Object.isExtensible(body)) Object.defineProperty(body, ENVELOPE, { value: { page, write }, configurable: true });
  return body;
}
