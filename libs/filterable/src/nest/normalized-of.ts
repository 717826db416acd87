import type { RequestOf } from '../../../client/src/request-types.js';
import type { NormalizedRequest } from '../request/normalized-request.js';

/** A normalized request of template `T`, which that template's typed client accepts too. */
export type NormalizedOf<T> = NormalizedRequest & Pick<RequestOf<T>, keyof NormalizedRequest>;
