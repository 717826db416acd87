import { memoize } from '../model/metadata.js';
import type { ListQuery } from '../specification/list-query.js';
import type { Operand } from '../specification/tree.js';

/**
 * The values of a query that only the database can check, such as addresses and intervals, each with what it is
 * compared with. If the database cannot read one of these, the request is at fault.
 */
export const unparsedValues = memoize<ListQuery, Map<string, Operand>>(() => new Map());
