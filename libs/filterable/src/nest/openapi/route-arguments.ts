import { ListAPIRequest } from '../../request/list-api-request.dto.js';
import { ListRequestPipe } from '../list-request.pipe.js';

/** Where Nest keeps a class's parameter decorators, by `kind:index`, and its number for `@Body()`. */
const [ARGUMENTS, BODY] = ['__routeArguments__', '3:'];

const isA =
  (base: new () => object) =>
  (given: unknown): boolean =>
    given === base || given instanceof base || (typeof given === 'function' && given.prototype instanceof base);

/** Whether a method takes a `@Body()` that is something other than the list request. */
export function takesOwnBody(prototype: object, method: string): boolean {
  const decorated = (Reflect.getMetadata(ARGUMENTS, prototype.constructor, method) ?? {}) as Record<
    string,
    { index: number; pipes?: unknown[] }
  >;
  const types = (Reflect.getMetadata('design:paramtypes', prototype, method) ?? []) as unknown[];
  return Object.entries(decorated).some(
    ([key, { index, pipes = [] }]) =>
      key.startsWith(BODY) && !pipes.some(isA(ListRequestPipe)) && !isA(ListAPIRequest)(types[index]),
  );
}
