import { refuseStrayKeys } from '../../errors/stray-keys.js';
import type { ReadingProtocol } from '../../specification/protocol.js';
import { describeBody, describeParameters } from './openapi.js';
import { readQuery } from './read.js';
import { writePage } from './write.js';

/** The settings of nestjs-paginate that shape the wire format. They keep their names. */
export interface NestjsPaginateOptions {
  /** Each word of `search` must occur, in any column. By default the text is one phrase. */
  readonly multiWordSearch?: boolean;
  /** Links leave out the request's origin. The `linkBase` option gives them another. */
  readonly relativePath?: boolean;
}

/**
 * The wire format of nestjs-paginate: `filter.age=$gte:3&sortBy=name:DESC`, answered with its `{ data, meta, links }`.
 *
 * @example
 * defineTemplate(Cat, { filters, sorts, protocol: nestjsPaginate() });
 */
export function nestjsPaginate(options: NestjsPaginateOptions = {}): ReadingProtocol {
  refuseStrayKeys(options, ['multiWordSearch', 'relativePath'], 'nestjsPaginate');
  const { multiWordSearch = false, relativePath = false } = options;
  return {
    read: (query) => readQuery(query, multiWordSearch),
    write: (page, exchange) => writePage(page, exchange, relativePath),
    openApi: { parameters: describeParameters, body: describeBody },
  };
}
