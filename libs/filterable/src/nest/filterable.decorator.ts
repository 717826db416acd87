import {
  HttpCode,
  SetMetadata,
  type Type,
  UseFilters,
  UseGuards,
  UseInterceptors,
  applyDecorators,
} from '@nestjs/common';
import { MetadataScanner } from '@nestjs/core';
import { misconfigured } from '../errors/configuration.error.js';
import { requireImported } from '../errors/undefined-import.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { requireChoice } from '../settings/settings.js';
import type { Template } from '../template/define-template.js';
import { FilterableExceptionFilter } from './filterable-exception.filter.js';
import { FilterableInterceptor } from './filterable.interceptor.js';
import type { ListRequestPipe } from './list-request.pipe.js';
import type { OpenApiOptions } from './openapi/describe-route.js';
import { namedArguments, takesOwnBody } from './openapi/route-arguments.js';
import { takesSpecification } from './parameter.decorators.js';
import { discoveryGuards } from './route-discovery.js';
import { HTTP_CODE, LIST_ROUTE, type ListRoute, routeOf } from './route-metadata.js';

/** What kind of route it is, subclasses to use on it, and how to describe it. */
export interface FilterableRouteOptions {
  /**
   * The route answers with one row, as `GET /tickets/:id` does. It reads only `include`, `fields` and `deleted`. The
   * template's scopes, `returns` and `load` hold, and its default and required filters do not.
   */
  readonly single?: boolean;
  readonly pipe?: Type<ListRequestPipe>;
  readonly interceptor?: Type<FilterableInterceptor>;
  readonly exceptionFilter?: Type<FilterableExceptionFilter>;
  /** `false` leaves the route's OpenAPI description to the application. */
  readonly openApi?: OpenApiOptions | false;
}

type Handler = (...input: unknown[]) => unknown;
type Prototype = Record<string, Handler>;

/**
 * Makes a route a list: binds the interceptor and the exception filter, answers a POST with 200, and describes
 * the route in OpenAPI. On a class, it does so for each method that takes `@ListSpec()` and has no template of its own.
 *
 * ```ts
 * @Get()
 * @Filterable(userTemplate)
 * find(@ListSpec() spec: ListSpecification<User>) {
 *   return findPage(this.users, spec);
 * }
 * ```
 */
export function Filterable(template: Template, options: FilterableRouteOptions = {}): MethodDecorator & ClassDecorator {
  requireImported(template, 'The template of @Filterable');
  refuseStrayKeys(options, ['single', 'pipe', 'interceptor', 'exceptionFilter', 'openApi'], '@Filterable');
  refuseStrayKeys(options.openApi || {}, ['answer', 'item', 'allInputs'], 'openApi');
  requireChoice('single', options.single ?? false, [true, false]);
  if (options.single && options.openApi && options.openApi.answer)
    misconfigured('a route with "single" answers with one item, so leave out openApi.answer');

  /** What a base class has bound stays bound, so only what is missing or named is added. */
  const decorate = (prototype: Prototype, method: string, descriptor: PropertyDescriptor, route: ListRoute): void => {
    const base = routeOf(descriptor.value as Handler);
    const interceptor = options.interceptor ?? (!base?.isBound && FilterableInterceptor);
    const exceptionFilter = options.exceptionFilter ?? (!base?.isBound && FilterableExceptionFilter);
    const traits = { isSingle: options.single ?? base?.isSingle, hasOwnBody: takesOwnBody(prototype, method) };
    const openApi = options.openApi !== false && {
      ...options.openApi,
      ...traits,
      namedArguments: namedArguments(prototype, method),
    };
    applyDecorators(
      SetMetadata<string, ListRoute>(LIST_ROUTE, {
        ...route,
        ...traits,
        pipe: options.pipe ?? base?.pipe,
        isBound: true,
      }),
      UseGuards(...discoveryGuards(route.template, openApi, () => prototype[method]!)),
      ...(interceptor ? [UseInterceptors(interceptor)] : []),
      ...(exceptionFilter ? [UseFilters(exceptionFilter)] : []),
      HttpCode((Reflect.getMetadata(HTTP_CODE, descriptor.value as Handler) as number | undefined) ?? 200),
    )(prototype, method, descriptor);
  };

  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor): void => {
    if (descriptor) return decorate(target as Prototype, method as string, descriptor, { template });
    const prototype = (target as Type).prototype as Prototype;
    for (const name of new MetadataScanner().getAllMethodNames(prototype)) {
      // A base class's template gives way to this one, and a method's own does not.
      const known = routeOf(prototype[name]!);
      const own = known?.ofClass ? undefined : known;
      if (own?.isBound || !takesSpecification(prototype, name)) continue;
      const copy = { value: copyOf(prototype[name]!), writable: true, configurable: true };
      Object.defineProperty(prototype, name, copy);
      decorate(prototype, name, copy, own ?? { template, ofClass: target as Type });
    }
  };
}

/** Only names a route's template, for binding `FilterableInterceptor` by hand. `@Filterable` does this and more. */
export function ListTemplate(template: Template): MethodDecorator & ClassDecorator {
  requireImported(template, 'The template of @ListTemplate');
  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const route: ListRoute = { template, ofClass: descriptor ? undefined : (target as Type) };
    const decorator = applyDecorators(SetMetadata(LIST_ROUTE, route), UseGuards(...discoveryGuards(template)));
    if (descriptor) decorator(target, method!, descriptor);
    else decorator(target);
  };
}

/** Nest keeps a route's metadata on its function, which a class shares with those that extend it. */
function copyOf(handler: Handler): Handler {
  const copy = function (this: unknown, ...input: unknown[]): unknown {
    return handler.apply(this, input);
  };
  for (const key of Reflect.getMetadataKeys(handler))
    Reflect.defineMetadata(key, Reflect.getMetadata(key, handler), copy);
  return Object.defineProperty(copy, 'name', { value: handler.name });
}
