import { ServerResponse } from 'node:http';
import { Http2ServerResponse } from 'node:http2';
import type { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import { ignoredHeader, percentEncoded } from '../ignored-header.js';
import { setExposedHeaders } from '../response-headers.js';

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
  const headers = ignoredHeader(ignored);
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

function attachment(filename: string): string {
  const plain = filename.replace(/[^\w .-]/g, '_');
  const disposition = `attachment; filename="${plain}"`;
  if (plain === filename) return disposition;
  return `${disposition}; filename*=UTF-8''${percentEncoded(filename)}`;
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
