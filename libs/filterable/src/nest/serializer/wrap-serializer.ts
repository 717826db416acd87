// The only file that changes a class of Nest's. It wraps three methods of `ClassSerializerInterceptor`, for two reasons.
//
// 1. The serializer takes a whole response for one entity. With `excludeAll` or `excludeExtraneousValues` it turns a page
//    into `{}`, and with `type` the page's items escape the class that should hide their secrets.
// 2. The serializer lets a file pass untouched. An export must hide what the route's JSON hides, so it has to know the
//    route's serializers and their options.
//
// Nest offers no other way. The serializer has no hook for a response that holds items, a route's interceptors cannot be
// listed, and no interceptor of this library is sure to run outside the serializer. A subclass would protect only the
// applications that remember to use it.
import { ClassSerializerInterceptor } from '@nestjs/common';
import { serializeResponse } from './page-serializer.js';
import { noteOnRequest, notifyFile, type Serializer } from './route-serializers.js';

/** Marks the prototype as wrapped. The ESM and CommonJS builds share the symbol, so only one of them wraps. */
const WRAPPED = Symbol.for('nestjs-filterable:serializer-is-wrapped');

const prototype = ClassSerializerInterceptor.prototype as unknown as Serializer & { [WRAPPED]?: true };

/** Wraps the methods, once for the process. A response that is neither a page nor a `single` route's row is serialized as Nest would serialize it. */
export function wrapClassSerializer(): void {
  if (prototype[WRAPPED]) return;
  prototype[WRAPPED] = true;
  // eslint-disable-next-line @typescript-eslint/unbound-method
  const { intercept, getContextOptions, serialize } = prototype;

  // Both methods note the serializer, because a subclass may replace either one, and seldom replaces both.
  prototype.intercept = function (context, next) {
    noteOnRequest(this, context);
    return intercept.call(this, context, next);
  };
  prototype.getContextOptions = function (context) {
    noteOnRequest(this, context);
    return getContextOptions.call(this, context);
  };

  prototype.serialize = function (response, options) {
    notifyFile(response, this, options);
    return serializeResponse(response, options, {
      original: (value, valueOptions) => serialize.call(this, value, valueOptions) as object,
      wrapped: (value, valueOptions) => prototype.serialize.call(this, value, valueOptions) as object,
    });
  };
}

/** Whether a serializer makes plain data with the methods of `ClassSerializerInterceptor`, and not those of a subclass. */
export function hasStandardMethods(serializer: Serializer): boolean {
  return serializer.serialize === prototype.serialize && serializer.transformToPlain === prototype.transformToPlain;
}
