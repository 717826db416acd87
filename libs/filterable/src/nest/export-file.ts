import { Readable } from 'node:stream';
import { StreamableFile } from '@nestjs/common';
import type { ObjectLiteral } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { executorOf } from '../execution/executor.js';
import { csvColumns, csvWriter, type Item, ndjsonWriter } from '../execution/export/export-formats.js';
import { STREAM_KEYS, type StreamOptions } from '../execution/export/stream.js';
import type { ListSource } from '../execution/source.js';
import { followRelations } from '../model/entity-path.js';
import { type AnySpecification, rowQueryOf } from '../specification/list-specification.js';
import { plainCopier } from './plain-copy.js';
import { withAdditions } from './with-additions.js';

/** What an export looks like. */
export interface ExportOptions<Entity> extends StreamOptions {
  readonly format: 'csv' | 'ndjson';
  /** Offers the response as a download of this name. */
  readonly filename?: string;
  /** The paths that make the CSV's columns, where the request picks no `fields`; their relations are loaded. Default: all that is loaded. */
  readonly columns?: readonly string[];
  /** Converts each entity, as to a DTO. Either way, class-transformer's `@Exclude` and `@Expose` apply. */
  readonly map?: (entity: Entity) => object;
}

export const EXPORT_TYPES = { csv: 'text/csv', ndjson: 'application/x-ndjson' } as const;

function attachment(filename: string): string {
  const encoded = Buffer.from(filename).toString('hex').replace(/../g, '%$&');
  const plain = filename.replace(/[^\w .-]/g, '_');
  return `attachment; filename="${plain}"${plain === filename ? '' : `; filename*=UTF-8''${encoded}`}`;
}

/** `pipe` only pauses its source when the client leaves, and a snapshot would keep its connection. */
function closingWithDestination(stream: Readable): Readable {
  const pipe = stream.pipe.bind(stream);
  stream.pipe = (destination, options) =>
    pipe(
      destination.once('close', () => stream.destroy()),
      options,
    );
  return stream;
}

/**
 * Every matching entity as a CSV or NDJSON response. It reads only as fast as the client does, and stops when
 * the client leaves. If the database fails midway the connection is cut, so a short file never looks whole.
 *
 * @example
 * return exportFile(this.users, spec, { format: 'csv', filename: 'users.csv' });
 */
export async function exportFile<Entity extends ObjectLiteral, Extra = unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>, Extra>,
  options: ExportOptions<NoInfer<Entity & Extra>>,
): Promise<StreamableFile> {
  refuseStrayKeys(options, ['format', 'filename', 'columns', 'map', ...STREAM_KEYS], 'exportFile');
  const { format, filename, map = (entity) => entity } = options;
  if (!Object.hasOwn(EXPORT_TYPES, format)) misconfigured(`"${format}" is not an export format`);
  const query = rowQueryOf(specification);
  const executor = executorOf(source);
  const metadata = await executor.metadata();
  const isOfEntities = format === 'csv' && !options.map;
  const columns = isOfEntities ? csvColumns(options.columns, metadata, query) : options.columns;
  const write = format === 'csv' ? csvWriter(columns, isOfEntities ? metadata : undefined) : ndjsonWriter;
  const needed = isOfEntities
    ? (columns ?? []).flatMap((path) => followRelations(metadata, path).hops.at(-1)?.path ?? [])
    : [];
  const toPlain = plainCopier();
  const plainOf = (item: object): Item => withAdditions(item, toPlain(item), toPlain) as Item;
  const textOf = (entities: ObjectLiteral[]): Buffer =>
    Buffer.from(write(entities.map((entity) => plainOf(map(entity as Entity & Extra)))));

  const batches = executor.batches({ ...query, relations: [...query.relations, ...needed] }, options);
  // While the first batch is read, a failure can still be an ordinary error response.
  const first = await batches
    .next()
    .then(({ value = [] }) => textOf(value))
    .catch((error: unknown) => batches.throw(error) as never);
  async function* chunks(): AsyncGenerator<Buffer> {
    yield first;
    for await (const batch of batches) yield textOf(batch);
  }

  const stream = Readable.from(chunks(), { objectMode: false }).once('close', () => void batches.return());
  const file = new StreamableFile(closingWithDestination(stream), {
    type: `${EXPORT_TYPES[format]}; charset=utf-8`,
    disposition: filename && attachment(filename),
  });
  return file.setErrorHandler((error, response) => {
    file.errorLogger(error);
    (response as unknown as { destroy(): void }).destroy();
  });
}
