export type {
  Protocol,
  ProtocolExchange,
  ProtocolField,
  ProtocolFilter,
  ProtocolQuery,
  ProtocolRoute,
  ReadingProtocol,
} from '../wire/protocol.js';
export { jsonServer } from './json-server.js';
export { nestjsxCrud, type NestjsxCrudOptions } from './nestjsx-crud.js';
export { simpleRest } from './simple-rest.js';
export { nestjsPaginate, type NestjsPaginateOptions } from './nestjs-paginate/index.js';
