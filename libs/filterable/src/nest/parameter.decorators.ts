import { createParamDecorator, type ExecutionContext, type Type } from '@nestjs/common';
import { misconfigured } from '../errors/configuration.error.js';
import { type HttpRequest, routeState } from './http-request.js';
import { ListRequestPipe } from './list-request.pipe.js';

const TAKES_SPECIFICATION = 'nestjs-filterable:takes-specification';

const requestOf = (context: ExecutionContext): HttpRequest => context.switchToHttp().getRequest();

/** With `validateCustomDecorators`, a global `ValidationPipe` would rebuild a parameter of a class type. */
const eraseParameterType: ParameterDecorator = (target, method, index) => {
  const types = Reflect.getOwnMetadata('design:paramtypes', target, method!) as unknown[] | undefined;
  if (types) types[index] = Object;
};

const markAsTakingSpecification: ParameterDecorator = (target, method) =>
  Reflect.defineMetadata(TAKES_SPECIFICATION, true, target, method!);

export const takesSpecification = (prototype: object, method: string): boolean =>
  Reflect.hasMetadata(TAKES_SPECIFICATION, prototype, method);

const specificationParameter = createParamDecorator(
  (_data: unknown, context: ExecutionContext) =>
    routeState(requestOf(context)).specification ??
    misconfigured('@ListSpec() needs @Filterable(template) on its method or class'),
  [eraseParameterType, markAsTakingSpecification],
);

const requestParameter = createParamDecorator(
  (_data: unknown, context: ExecutionContext) => requestOf(context),
  [eraseParameterType],
);

/** Gives a `@Filterable` route the `ListSpecification` of its request. `SpecificationOf` types it from the template. */
export function ListSpec(): ParameterDecorator {
  return specificationParameter();
}

/** Gives a route its query string and body as one `ListAPIRequest`, with no template needed. */
export function ListRequest(pipe: Type<ListRequestPipe> = ListRequestPipe): ParameterDecorator {
  return requestParameter(pipe);
}
