import type { IncomingHttpHeaders } from 'node:http';
import type { ExecutionContext } from '@nestjs/common';
import type { RequestFault } from '../errors/request-fault.js';
import type { FieldLookup } from '../request/field-lookup.js';
import type { ParsedRequest } from '../request/parsed-request.js';
import type { ListSpecification } from '../specification/list-specification.js';
import type { InterceptorChain } from './interceptor-chain.js';
import type { ListRoute } from './route-metadata.js';
import type { Serializer } from './serializer/route-serializers.js';

/** What this library reads of a request. Express's and Fastify's both fit. */
export interface HttpRequest {
  readonly method?: string;
  readonly url?: string;
  readonly originalUrl?: string;
  readonly headers?: IncomingHttpHeaders;
  readonly body?: unknown;
}

/** What the interceptor leaves on a request for the pipe and for `@ListSpec()`. */
interface RouteState {
  route?: ListRoute;
  lookup?: FieldLookup;
  /** What the pipe read, before a subclass changed it. */
  parsed?: ParsedRequest;
  /** The `parseContext` that the pipe gave out. A request that still has this very object was edited in place. */
  parseContext?: object;
  specification?: ListSpecification<never>;
  interceptors?: InterceptorChain<object>;
  /** The serializers that have intercepted the request, outermost first. */
  serializers?: Map<Serializer, ExecutionContext>;
}

const STATE = Symbol.for('nestjs-filterable:route-state');

export function routeState(request: HttpRequest & { [STATE]?: RouteState }): RouteState {
  request[STATE] ??= {};
  return request[STATE];
}

/** The faults that the pipe found in this request, with their messages. There are none if it is no HTTP request. */
export function faultsFoundIn(request: unknown): readonly RequestFault[] {
  return (request as { [STATE]?: RouteState } | null | undefined)?.[STATE]?.parsed?.faults.items ?? [];
}

/** The raw path and query string, so that no framework's query parser has a say. */
export function splitUrl({ originalUrl, url }: HttpRequest): { path: string; queryString: string } {
  // Node gives each byte of a URL as one character, also where a client did not percent-encode it.
  const target = (originalUrl ?? url ?? '').replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
  const [, path = '', queryString = ''] = /^([^?#]*)\??([^#]*)/.exec(target)!;
  // A link that began with a host or with two slashes would lead away from this server.
  return { path: path.replace(/^(?:\w+:\/\/[^/]*)?[/\\]+/, '/'), queryString };
}

/** Whether the client sent a body that did not become JSON. Taking that for no body would drop its filters. */
export function hasUnreadBody({ headers = {}, body }: HttpRequest): boolean {
  const wasSent = Number(headers['content-length']) > 0 || headers['transfer-encoding'] !== undefined;
  const isJson = /^\s*application\/(?:[\w.-]+\+)?json\s*(?:;|$)/i.test(headers['content-type'] ?? '');
  return wasSent && (!isJson || body === undefined || body instanceof Uint8Array);
}
