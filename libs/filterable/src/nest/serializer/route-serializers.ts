import {
  type CallHandler,
  type ClassSerializerContextOptions,
  type ExecutionContext,
  StreamableFile,
} from '@nestjs/common';
import { lastValueFrom, type Observable, of } from 'rxjs';
import { type HttpRequest, routeState } from '../http-request.js';

/** A `ClassSerializerInterceptor`, with the members that Nest keeps protected. */
export interface Serializer {
  readonly defaultOptions?: ClassSerializerContextOptions;
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> | Promise<Observable<unknown>>;
  getContextOptions(context: ExecutionContext): ClassSerializerContextOptions | undefined;
  serialize(response: unknown, options: ClassSerializerContextOptions): unknown;
  transformToPlain(item: unknown, options: ClassSerializerContextOptions): unknown;
}

/** A serializer, and the options that it has for one request. */
export interface RouteSerializer {
  readonly serializer: Serializer;
  readonly options: ClassSerializerContextOptions;
}

type SerializerListener = (found: RouteSerializer) => void;

/** Where a file keeps its listener. The ESM and CommonJS builds share the symbol. */
const LISTENER = Symbol.for('nestjs-filterable:serializer-listener');

/** If the response is a file with a listener, tells the listener which serializer the file is passing. */
export function notifyFile(response: unknown, serializer: Serializer, options: ClassSerializerContextOptions): void {
  if (!(response instanceof StreamableFile)) return;
  const listener = Reflect.get(response, LISTENER) as SerializerListener | undefined;
  listener?.({ serializer, options });
}

/** Records on an HTTP request that a serializer has intercepted it, for `serializersOf`. */
export function noteOnRequest(serializer: Serializer, context: ExecutionContext): void {
  // A unit test may give a serializer only a part of a context.
  if ((context as Partial<ExecutionContext>).getType?.() !== 'http') return;
  const request = (context as Partial<ExecutionContext>).switchToHttp?.().getRequest<HttpRequest | undefined>();
  if (!request) return;
  const state = routeState(request);
  state.serializers ??= new Map();
  state.serializers.set(serializer, context);
}

/** Calls `listener` for each serializer that the file passes on its way to the client, innermost first. */
export function onSerializer(file: StreamableFile, listener: SerializerListener): void {
  Object.defineProperty(file, LISTENER, { value: listener });
}

/** The serializers that a request's answer will pass, innermost first. */
export async function serializersOf(request: unknown): Promise<RouteSerializer[]> {
  const isRequest = typeof request === 'object' && request !== null && Object.isExtensible(request);
  const noted = isRequest ? [...(routeState(request).serializers ?? [])] : [];
  const found: RouteSerializer[] = [];
  for (const [serializer, context] of noted.reverse()) {
    found.push({ serializer, options: await optionsOf(serializer, context) });
  }
  return found;
}

/** A subclass may work out its options for each caller, as `groups` from roles. So it is watched while it passes an empty file. */
async function optionsOf(serializer: Serializer, context: ExecutionContext): Promise<ClassSerializerContextOptions> {
  let observed: ClassSerializerContextOptions | undefined;
  const probe = new StreamableFile(new Uint8Array());
  onSerializer(probe, ({ options }) => {
    observed = options;
  });
  await lastValueFrom(await serializer.intercept(context, { handle: () => of(probe) }), { defaultValue: undefined });
  return observed ?? { ...serializer.defaultOptions, ...serializer.getContextOptions(context) };
}
