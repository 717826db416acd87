import {
  type CanActivate,
  HttpCode,
  Inject,
  Injectable,
  Optional,
  SetMetadata,
  type Type,
  UseFilters,
  UseGuards,
  UseInterceptors,
  applyDecorators,
} from '@nestjs/common';
import { MetadataScanner } from '@nestjs/core';
import { getDataSourceToken } from '@nestjs/typeorm';
import type { Template } from '../template/define-template.js';
import { FilterableExceptionFilter } from './filterable-exception.filter.js';
import { FilterableInterceptor } from './filterable.interceptor.js';
import type { ListRequestPipe } from './list-request.pipe.js';
import { describeRoute, type OpenApiOptions } from './openapi/describe-route.js';
import { takesSpecification } from './parameter.decorators.js';
import { LIST_ROUTE, type ListRoute } from './route-metadata.js';
import { dataSourceName, TemplateRegistry } from './template-registry.js';

/** Subclasses to use on a route, and how to describe it. */
export interface FilterableRouteOptions {
  readonly pipe?: Type<ListRequestPipe>;
  readonly interceptor?: Type<FilterableInterceptor>;
  readonly exceptionFilter?: Type<FilterableExceptionFilter>;
  /** `false` leaves the route's OpenAPI description to the application. */
  readonly openApi?: OpenApiOptions | false;
}

type Handler = (...input: unknown[]) => unknown;

/** Where Nest keeps `@HttpCode`. */
const HTTP_CODE = '__httpCode__';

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
  const decorate = (prototype: object, method: string | symbol, descriptor: PropertyDescriptor): void => {
    applyDecorators(
      SetMetadata<string, ListRoute>(LIST_ROUTE, { template, pipe: options.pipe }),
      UseGuards(announcer(template, options, () => (prototype as Record<string | symbol, Handler>)[method]!)),
      UseInterceptors(options.interceptor ?? FilterableInterceptor),
      UseFilters(options.exceptionFilter ?? FilterableExceptionFilter),
      HttpCode((Reflect.getMetadata(HTTP_CODE, descriptor.value as Handler) as number | undefined) ?? 200),
    )(prototype, method, descriptor);
  };

  return (target: object, method?: string | symbol, descriptor?: PropertyDescriptor): void => {
    if (descriptor) return decorate(target, method!, descriptor);
    const prototype = (target as Type).prototype as Record<string, Handler>;
    for (const name of new MetadataScanner().getAllMethodNames(prototype)) {
      const isOpen = takesSpecification(prototype, name) && !Reflect.hasMetadata(LIST_ROUTE, prototype[name]!);
      if (isOpen) decorate(prototype, name, ownMethod(prototype, name));
    }
  };
}

/** Nest keeps a route's metadata on its function, so an inherited one is copied before it is given a template. */
function ownMethod(prototype: Record<string, Handler>, name: string): PropertyDescriptor {
  if (!Object.hasOwn(prototype, name)) {
    const inherited = prototype[name]!;
    const value = Object.defineProperty(
      function (this: unknown, ...input: unknown[]) {
        return inherited.apply(this, input);
      },
      'name',
      { value: name },
    );
    for (const key of Reflect.getMetadataKeys(inherited))
      Reflect.defineMetadata(key, Reflect.getMetadata(key, inherited), value);
    Object.defineProperty(prototype, name, { value, writable: true, configurable: true });
  }
  return Object.getOwnPropertyDescriptor(prototype, name)!;
}

/**
 * A guard that lets everything through and exists for its constructor. Nest calls that once the data source is
 * ready but before `SwaggerModule.createDocument`, which is earlier than any lifecycle hook.
 */
function announcer(
  template: Template,
  { openApi = {} }: FilterableRouteOptions,
  handler: () => Handler,
): Type<CanActivate> {
  @Injectable()
  class FilterableRoute implements CanActivate {
    constructor(
      @Inject(TemplateRegistry) templates: TemplateRegistry,
      @Optional() @Inject(getDataSourceToken(dataSourceName(template))) dataSource: unknown,
    ) {
      templates.register(template);
      const resolved = dataSource && openApi ? templates.peek(template) : undefined;
      if (resolved && openApi) describeRoute(handler(), resolved, openApi);
    }

    canActivate(): boolean {
      return true;
    }
  }
  return FilterableRoute;
}
