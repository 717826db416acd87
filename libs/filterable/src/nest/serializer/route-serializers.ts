import {
  type CallHandler,
  type ClassSerializerContextOptions,
  ClassSerializerInterceptor,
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

/** Symbols that the ESM and CommonJS builds share. */
const WATCHED = Symbol.for('nestjs-filterable:serializers-are-watched');
const LISTENER = Symbol.for('nestjs-filterable:serializer-listener');

export const serializerPrototype = ClassSerializerInterceptor.prototype as unknown as Serializer & { [WATCHED]?: true };

/**
 * Has each serializer note itself on the requests that it intercepts. Nest passes a file by unserialized, and has no way to
 * ask for a route's interceptors, so an export could not otherwise know what the route's JSON would hide.
 */
export function watchSerializers(): void {
  if (serializerPrototype[WATCHED]) return;
  serializerPrototype[WATCHED] = true;
  // eslint-disable-next-line @typescript-eslint/unbound-method
  const { intercept, getContextOptions, serialize } = serializerPrototype;
  // A subclass may replace either of these two, and seldom replaces both.
  serializerPrototype.intercept = function (context, next) {
    noteOnRequest(this, context);
    return intercept.call(this, context, next);
  };
  serializerPrototype.getContextOptions = function (context) {
    noteOnRequest(this, context);
    return getContextOptions.call(this, context);
  };
  serializerPrototype.serialize = function (response, options) {
    if (response instanceof StreamableFile) {
      const listener = Reflect.get(response, LISTENER) as SerializerListener | undefined;
      listener?.({ serializer: this, options });
    }
    return serialize.call(this, response, options);
  };
}

function noteOnRequest(serializer: Serializer, context: ExecutionContext): void {
  // A unit test may give a serializer only a part of a context.
  if ((context as Partial<ExecutionContext>).getType?.() !== 'http') return;
  const request = (context as Partial<ExecutionContext>).switchToHttp?.().getRequest<HttpRequest | undefined>();
  if (request) (routeState(request).serializers ??= new Map()).set(serializer, context);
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
  onSerializer(probe, ({ options }) => (observed = options));
  await lastValueFrom(await serializer.intercept(context, { handle: () => of(probe) }), { defaultValue: undefined });
  return observed ?? { ...serializer.defaultOptions, ...serializer.getContextOptions(context) };
}
