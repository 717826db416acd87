export type {
  Protocol,
  ProtocolExchange,
  ProtocolField,
  ProtocolFilter,
  ProtocolQuery,
  ProtocolRoute,
} from '../specification/protocol.js';
