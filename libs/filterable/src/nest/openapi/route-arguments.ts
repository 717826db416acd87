import { ListAPIRequest } from '../../request/list-api-request.dto.js';
import { ListRequestPipe } from '../list-request.pipe.js';

/** Where Nest keeps a class's parameter decorators, by `kind:index`. */
const ARGUMENTS = '__routeArguments__';
/** Nest's numbers for `@Body()`, `@Param()` and `@Headers()`. */
const KINDS = { body: 3, path: 5, header: 6 } as const;
/** Where `@ApiProperty` lists the properties of a class, each after a colon. */
const MODEL_PROPERTIES = 'swagger/apiModelPropertiesArray';

interface RouteArgument {
  /** The decorator's first argument, as `id` in `@Param('id')`. */
  readonly data?: unknown;
  readonly pipes?: readonly unknown[];
  readonly type: unknown;
}

/** A parameter that a method takes from outside the query string and the body. */
export interface NamedArgument {
  readonly name: string;
  readonly in: 'path' | 'header';
}

function argumentsOf(prototype: object, method: string, kind: keyof typeof KINDS): RouteArgument[] {
  const decorated = (Reflect.getMetadata(ARGUMENTS, prototype.constructor, method) ?? {}) as Record<
    string,
    { index: number }
  >;
  const types = (Reflect.getMetadata('design:paramtypes', prototype, method) ?? []) as unknown[];
  return Object.entries(decorated)
    .filter(([key]) => key.startsWith(`${KINDS[kind]}:`))
    .map(([, argument]) => ({ ...argument, type: types[argument.index] }));
}

const isA =
  (base: new () => object) =>
  (given: unknown): boolean =>
    given === base || given instanceof base || (typeof given === 'function' && given.prototype instanceof base);

/** Whether a method takes a `@Body()` that is something other than the list request. */
export function takesOwnBody(prototype: object, method: string): boolean {
  return argumentsOf(prototype, method, 'body').some(
    ({ pipes = [], type }) => !pipes.some(isA(ListRequestPipe)) && !isA(ListAPIRequest)(type),
  );
}

/** The name in `@Param('id')`, or the described properties of the class in `@Param() parameters: Parameters`. */
function namesOf({ data, type }: RouteArgument): string[] {
  if (typeof data === 'string') return [data];
  if (typeof type !== 'function') return [];
  const properties = (Reflect.getMetadata(MODEL_PROPERTIES, type.prototype as object) ?? []) as string[];
  return properties.map((property) => property.slice(1));
}

/** The path parameters and headers that a method takes. */
export function namedArguments(prototype: object, method: string): NamedArgument[] {
  return (['path', 'header'] as const).flatMap((place) =>
    argumentsOf(prototype, method, place)
      .flatMap(namesOf)
      .map((name) => ({ name, in: place })),
  );
}
