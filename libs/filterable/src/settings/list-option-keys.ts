import { misconfigured } from '../errors/configuration.error.js';
import { defaultMessages } from '../errors/messages.js';
import { keysOf, refuseStrayKeys } from '../errors/stray-keys.js';
import type { CustomOperator } from '../operators/operator-table.js';
import type { ListOptions, PagingOptions } from './settings.js';

export const LIST_KEYS = keysOf<ListOptions>({
  protocol: true,
  fieldDelimiter: true,
  parameters: true,
  strict: true,
  eager: true,
  ignoreParameters: true,
  timeZone: true,
  weekStart: true,
  firstPage: true,
  paging: true,
  limits: true,
  parsers: true,
  operators: true,
  messages: true,
  linkBase: true,
  cursorSecret: true,
  statementTimeout: true,
});

const PAGING_KEYS = keysOf<PagingOptions>({
  defaultSize: true,
  maxSize: true,
  mode: true,
  count: true,
  countCap: true,
  endCursor: true,
});

const OPERATOR_KEYS = keysOf<CustomOperator>({ arity: true, types: true, databases: true, sql: true });

const PARSER_KEYS = keysOf<NonNullable<ListOptions['parsers']>>({
  text: true,
  integer: true,
  bigint: true,
  float: true,
  decimal: true,
  boolean: true,
  enum: true,
  uuid: true,
  date: true,
  time: true,
  timetz: true,
  timestamp: true,
});

const MESSAGE_KEYS = Object.keys(defaultMessages);

/** Checks the keys of the objects inside the options. The top level is the caller's, who may add keys of its own. */
export function refuseStrayInnerKeys(options: ListOptions, parameterNames: readonly string[]): void {
  const { parameters, paging, parsers, operators, messages } = options;
  refuseStrayKeys(parameters ?? {}, parameterNames, 'parameters');
  if (typeof options.protocol === 'function')
    misconfigured('call the function that makes the protocol, as in simpleRest()');
  refuseStrayKeys(
    options.protocol ?? {},
    ['read', 'write', 'headers', 'reserves', 'sortsChildren', 'openApi'],
    'protocol',
  );
  refuseStrayKeys(paging ?? {}, PAGING_KEYS, 'paging');
  refuseStrayKeys(parsers ?? {}, PARSER_KEYS, 'parsers');
  if (typeof messages !== 'function') refuseStrayKeys(messages ?? {}, MESSAGE_KEYS, 'messages');
  for (const [name, operator] of Object.entries(operators ?? {}))
    refuseStrayKeys(operator, OPERATOR_KEYS, `the operator "${name}"`);
}
