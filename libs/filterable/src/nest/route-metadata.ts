import type { Type } from '@nestjs/common';
import type { Template } from '../template/define-template.js';
import type { ListRequestPipe } from './list-request.pipe.js';

export const LIST_ROUTE = 'nestjs-filterable:route';

/** Where Nest keeps `@HttpCode`. */
export const HTTP_CODE = '__httpCode__';

/** What `@Filterable` and `@ListTemplate` record on a method or a class. */
export interface ListRoute {
  readonly template: Template;
  readonly pipe?: Type<ListRequestPipe>;
  /** Whether the route answers with one row, and not with a list. */
  readonly isSingle?: boolean;
  /** Whether the handler takes a `@Body()` that is something other than the list request. */
  readonly hasOwnBody?: boolean;
  /** Whether `@Filterable` has bound the interceptor. */
  readonly isBound?: boolean;
  /** The class that named the template, where the method did not. */
  readonly ofClass?: Type;
}

export const routeOf = (target: object): ListRoute | undefined =>
  Reflect.getMetadata(LIST_ROUTE, target) as ListRoute | undefined;

/** A method's own template wins, and then that of the nearest class. */
export function routeFor(handler: object, controller: Type): ListRoute | undefined {
  const own = routeOf(handler);
  const shared = routeOf(controller);
  const isSuperseded = own?.ofClass && shared?.ofClass?.prototype instanceof own.ofClass;
  return isSuperseded ? { ...own, template: shared.template } : (own ?? shared);
}
