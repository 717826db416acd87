import { keysOf, refuseStrayKeys } from '../../errors/stray-keys.js';
import type { ProtocolExchange, ReadingProtocol } from '../../wire/protocol.js';
import { describeBody, describeParameters } from './openapi.js';
import { readQuery } from './read.js';
import { writePage } from './write.js';

/** The settings of nestjs-paginate that shape the wire format. They keep their names. */
export interface NestjsPaginateOptions {
  /** Each word of `search` must occur, in any column. By default the text is one phrase. */
  readonly multiWordSearch?: boolean;
  /** Links leave out the request's origin. The `linkBase` option gives them another. */
  readonly relativePath?: boolean;
  /** `searchBy` changes nothing, so a search always reads every path of the template's `search`. */
  readonly ignoreSearchByInQueryParam?: boolean;
  /** `select` changes nothing. */
  readonly ignoreSelectInQueryParam?: boolean;
}

const OPTION_KEYS = keysOf<NestjsPaginateOptions>({
  multiWordSearch: true,
  relativePath: true,
  ignoreSearchByInQueryParam: true,
  ignoreSelectInQueryParam: true,
});

/**
 * The wire format of nestjs-paginate: `filter.age=$gte:3&sortBy=name:DESC`, answered with its `{ data, meta, links }`.
 *
 * @example
 * defineTemplate(Cat, { filters, sorts, protocol: nestjsPaginate() });
 */
export function nestjsPaginate(options: NestjsPaginateOptions = {}): ReadingProtocol {
  refuseStrayKeys(options, OPTION_KEYS, 'nestjsPaginate');
  const { multiWordSearch = false, relativePath = false } = options;
  const ignored: string[] = [];
  if (options.ignoreSearchByInQueryParam) ignored.push('searchBy');
  if (options.ignoreSelectInQueryParam) ignored.push('select');
  return {
    read: (query) => readQuery(query, multiWordSearch, ignored),
    write: (page, exchange) => writePage(page, withoutParameters(exchange, ignored), relativePath),
    sortsChildren: true,
    openApi: {
      parameters: (route) => describeParameters(route).filter(({ name }) => !ignored.includes(name as string)),
      body: describeBody,
    },
  };
}

function withoutParameters(exchange: ProtocolExchange, keys: readonly string[]): ProtocolExchange {
  if (keys.length === 0) return exchange;
  const kept = [...exchange.parameters].filter(([key]) => !keys.includes(key));
  return { ...exchange, parameters: new URLSearchParams(kept) };
}
