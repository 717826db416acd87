import type { Type } from '@nestjs/common';
import type { Template } from '../template/define-template.js';
import type { ListRequestPipe } from './list-request.pipe.js';

export const LIST_ROUTE = 'nestjs-filterable:route';

export interface ListRoute {
  readonly template: Template;
  readonly pipe?: Type<ListRequestPipe>;
  /** Whether `@Filterable` has bound the interceptor. */
  readonly isBound?: boolean;
  /** The method as it was before its class's `@Filterable`. */
  readonly undecorated?: object;
}

export const routeOf = (target: object): ListRoute | undefined =>
  Reflect.getMetadata(LIST_ROUTE, target) as ListRoute | undefined;
