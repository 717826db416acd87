import type { StreamableFile } from '@nestjs/common';
import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { refuseStrayKeys } from '../../errors/stray-keys.js';
import { isBuilder } from '../../typeorm/builders.js';
import { type EntityBatches, executorOf } from '../../execution/executor.js';
import { DELIMITERS, EXPORT_TYPES } from '../../execution/export/export-formats.js';
import { sampleEntities } from '../../execution/export/sample-entities.js';
import { STREAM_KEYS, type StreamOptions } from '../../execution/export/stream.js';
import type { ListSource } from '../../execution/session/source.js';
import { atOneMoment, type ListQuery } from '../../specification/list-query.js';
import { type AnySpecification, rowQueryOf } from '../../specification/list-specification.js';
import type { ListedItem } from '../../specification/result-types.js';
import type { Layout } from './batch-writer.js';
import { entityColumns, type ExportColumn, type NamedColumn, namedColumn, relationsNeededBy } from './columns.js';
import { type Batches, ExportBody } from './export-body.js';
import { neededColumns } from './needed-columns.js';
import { exportResponse } from './export-response.js';
import { onSerializer, serializersOf } from '../serializer/route-serializers.js';

/** What an export looks like. */
export interface ExportOptions<Entity> extends StreamOptions {
  readonly format: 'csv' | 'ndjson';
  /** Offers the response as a download of this name. */
  readonly filename?: string;
  /**
   * The columns of a CSV, or the keys of NDJSON, where the request picks no `fields`. The relations on their paths are
   * loaded. With `map`, paths name what it returns. Default: all that the list would show.
   */
  readonly columns?: readonly ExportColumn<Entity>[];
  /** Converts each entity, as to a DTO. The result is serialized as the entity would be. */
  readonly map?: (entity: Entity) => object;
  /** What stands between the cells of a CSV. Default: a comma. */
  readonly delimiter?: ',' | ';' | '\t';
  /** Writes timestamps as `2024-03-05 14:30:00` in the request's zone, which spreadsheets read as dates. */
  readonly localTimes?: boolean;
}

const EXPORT_KEYS = ['format', 'filename', 'columns', 'map', 'delimiter', 'localTimes', ...STREAM_KEYS];

/**
 * Every matching entity as a CSV or NDJSON response, with the values that the route's JSON would show. It reads only as
 * fast as the client does, and stops when the client leaves. Inside a transaction it reads all rows before it returns,
 * into a temporary file. If the database fails midway the connection is cut, so a short file never looks whole.
 *
 * @example
 * return exportFile(this.users, spec, { format: 'csv', filename: 'users.csv' });
 */
export async function exportFile<Entity extends ObjectLiteral, Extra = unknown, Returned = unknown>(
  source: ListSource<Entity>,
  specification: AnySpecification<NoInfer<Entity>, Extra, Returned>,
  options: ExportOptions<NoInfer<ListedItem<Entity, Extra, Returned>>>,
): Promise<StreamableFile> {
  checkOptions(options);
  const { format, filename, map, delimiter, localTimes, batchSize, snapshot } = options;
  const asked = atOneMoment(rowQueryOf(specification));
  const executor = executorOf(source);
  const metadata = await executor.metadata();
  const columns = columnsOf(options, metadata, asked);
  const relations = columns && !map ? relationsNeededBy(columns, metadata) : [];
  const query = { ...asked, relations: [...asked.relations, ...relations] };

  const layout: Layout = {
    format,
    spelling: { delimiter, localZone: localTimes ? query.settings.timeZone : undefined },
    columns,
    entities: map ? undefined : { metadata, samples: () => sampleEntities(source, metadata, query) },
    query,
    sourceAddsProperties: isBuilder(source),
  };
  const serializers = await serializersOf(query.request);
  const read = (needed?: readonly string[]): Batches =>
    mapBatches(executor.batches(query, { batchSize, snapshot, neededColumns: needed }), map);
  const body = await ExportBody.open(
    {
      read,
      neededColumns: columns && !map ? neededColumns(columns, metadata, query) : undefined,
      readsAllNow: executor.usesCallersConnection,
    },
    layout,
    serializers,
  );
  const file = exportResponse(body.stream, { mediaType: EXPORT_TYPES[format], filename, ignored: query.ignored });
  onSerializer(file, (serializer) => body.pass(serializer));
  return file;
}

function checkOptions(options: ExportOptions<never>): void {
  refuseStrayKeys(options, EXPORT_KEYS, 'exportFile');
  const { format, delimiter = ',' } = options;
  if (!Object.hasOwn(EXPORT_TYPES, format)) misconfigured(`"${format}" is not an export format`);
  if (!DELIMITERS.includes(delimiter)) misconfigured('delimiter must be a comma, a semicolon or a tab');
}

/** `undefined` if each item is written whole. */
function columnsOf(
  { format, columns, map }: ExportOptions<never>,
  metadata: EntityMetadata,
  query: ListQuery,
): readonly NamedColumn[] | undefined {
  const named = columns?.map(namedColumn);
  if (format === 'ndjson') {
    if (!named) return undefined;
    const headers = named.map(({ header }) => header);
    const repeated = headers.find((header, index) => headers.indexOf(header) < index);
    if (repeated !== undefined)
      misconfigured(`two columns have the header "${repeated}", which is their key in NDJSON`);
  }
  return map ? named : entityColumns(named, metadata, query);
}

async function* mapBatches(batches: EntityBatches, map?: (entity: never) => object): Batches {
  for await (const entities of batches) {
    yield { entities, sources: map ? entities.map((entity) => map(entity as never)) : entities };
  }
}
