import { ServerResponse } from 'node:http';
import { Http2ServerResponse } from 'node:http2';
import type { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import { setExposedHeaders } from '../response-headers.js';

export const IGNORED_HEADER = 'X-Ignored-Parameters';

/** Proxies refuse an answer whose headers take more than about 4 kB. */
const MAX_HEADER_LENGTH = 1500;
const MAX_NAME_LENGTH = 100;
const ELLIPSIS = '...';

type Headers = Readonly<Record<string, string>>;

/** Where a file keeps the headers that `StreamableFile` has no place for. The ESM and CommonJS builds share the symbol. */
const HEADERS = Symbol.for('nestjs-filterable:export-headers');

export const headersOfExport = (file: StreamableFile): Headers =>
  (Reflect.get(file, HEADERS) as Headers | undefined) ?? {};

export interface FileDescription {
  readonly mediaType: string;
  readonly filename?: string;
  /** The names in the request that were not understood. */
  readonly ignored: readonly string[];
}

/** The answer that sends a stream. If the stream fails the connection is cut, so a short file never looks whole. */
export function exportResponse(stream: Readable, { mediaType, filename, ignored }: FileDescription): StreamableFile {
  const headers: Headers = ignored.length > 0 ? { [IGNORED_HEADER]: ignoredList(ignored) } : {};
  prepareDestinations(stream, headers);
  const file = new StreamableFile(stream, {
    type: `${mediaType}; charset=utf-8`,
    disposition: filename && attachment(filename),
  });
  Object.defineProperty(file, HEADERS, { value: headers });
  return file.setErrorHandler((error, response) => {
    file.errorLogger(error);
    (response as unknown as { destroy(): void }).destroy();
  });
}

const percentEncoded = (text: string): string => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');

function attachment(filename: string): string {
  const plain = filename.replace(/[^\w .-]/g, '_');
  const disposition = `attachment; filename="${plain}"`;
  if (plain === filename) return disposition;
  return `${disposition}; filename*=UTF-8''${percentEncoded(filename)}`;
}

/** The names are a client's text, so they are encoded and bounded. For example `statsu, filter[gr%C3%B6%C3%9Fe]`. */
function ignoredList(names: readonly string[]): string {
  const listed: string[] = [];
  let length = 0;
  for (const name of names) {
    const short = name.length > MAX_NAME_LENGTH ? name.slice(0, MAX_NAME_LENGTH) + ELLIPSIS : name;
    const encoded = short.replace(/[^\w.$[\]-]+/g, percentEncoded);
    length += encoded.length + ', '.length;
    if (length > MAX_HEADER_LENGTH) return [...listed, ELLIPSIS].join(', ');
    listed.push(encoded);
  }
  return listed.join(', ');
}

/** Makes `stream.pipe` set the headers on a response, and destroy the stream when its destination closes. */
function prepareDestinations(stream: Readable, headers: Headers): void {
  const pipe = stream.pipe.bind(stream);
  stream.pipe = (destination, options) => {
    // `pipe` only pauses its source when the client leaves, and a snapshot or a temporary file would stay open.
    destination.once('close', () => stream.destroy());
    if ('destroyed' in destination && destination.destroyed) stream.destroy();
    // The interceptor sets the headers too, but a route that calls `FilterableService` has none.
    const isResponse = destination instanceof ServerResponse || destination instanceof Http2ServerResponse;
    if (isResponse && !destination.headersSent) {
      const header = destination.setHeader.bind(destination);
      setExposedHeaders({ header, getHeader: (name) => destination.getHeader(name) }, headers);
    }
    return pipe(destination, options);
  };
}
