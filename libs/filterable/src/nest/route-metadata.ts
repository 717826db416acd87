import { SetMetadata, type Type } from '@nestjs/common';
import type { Template } from '../template/define-template.js';
import type { ListRequestPipe } from './list-request.pipe.js';

export const LIST_ROUTE = 'nestjs-filterable:route';

export interface ListRoute {
  readonly template: Template;
  readonly pipe?: Type<ListRequestPipe>;
}

/** Only names a route's template, for binding `FilterableInterceptor` by hand. `@Filterable` does this and more. */
export function ListTemplate(template: Template): MethodDecorator & ClassDecorator {
  return SetMetadata<string, ListRoute>(LIST_ROUTE, { template });
}
