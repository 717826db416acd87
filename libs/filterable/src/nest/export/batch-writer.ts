import { csvFormat, jsonSpeller, ndjsonFormat, type Spelling } from '../../execution/export/export-formats.js';
import type { ListQuery } from '../../specification/list-query.js';
import { isObject } from '../../helpers/objects.js';
import type { ItemPresenter } from '../serializer/shown-items.js';
import { checkColumnPaths } from './column-checks.js';
import type { NamedColumn } from './columns.js';
import { ImpliedColumns, type ListedEntities } from './implied-columns.js';
import { pathReader } from './path-reader.js';

/** Some rows of an export, in order. */
export interface Batch {
  readonly entities: readonly object[];
  /** What `map` made of each entity; with no `map`, the entities. */
  readonly sources: readonly object[];
}

/** What a file looks like, whichever rows it has. */
export interface Layout {
  readonly format: 'csv' | 'ndjson';
  readonly spelling: Spelling;
  /** Absent if each item is written whole. */
  readonly columns?: readonly NamedColumn[];
  /** Absent where `map` makes the items. */
  readonly entities?: ListedEntities;
  readonly query: ListQuery;
  /** Whether the source may set properties of its own, as a builder's `leftJoinAndMapOne` does. */
  readonly sourceAddsProperties: boolean;
}

/** Gives the line of one item: what the client is shown, what that was made from, and its entity. */
type LineWriter = (shown: unknown, source: object, entity: object) => string;

interface Lines {
  readonly opening: string;
  readonly write: LineWriter;
}

/** Turns one batch after another into bytes. The first batch settles the columns, and shows whether any is misspelt. */
export class BatchWriter {
  /** The header, if there is one, and the first batch. */
  readonly start: Buffer;
  private readonly writeLine: LineWriter;

  constructor(
    layout: Layout,
    private readonly presenter: ItemPresenter,
    first: Batch,
  ) {
    const shown = presenter.items(first.sources);
    if (layout.columns) checkColumns(layout, presenter, [...first.sources, ...shown.filter(isObject)]);
    const { opening, write } = layout.columns ? namedLines(layout, presenter) : wholeLines(layout, presenter, shown);
    this.writeLine = write;
    this.start = Buffer.from(opening + this.textOf(first, shown));
  }

  write(batch: Batch): Buffer {
    return Buffer.from(this.textOf(batch, this.presenter.items(batch.sources)));
  }

  private textOf({ entities, sources }: Batch, shown: readonly unknown[]): string {
    return shown.map((item, index) => this.writeLine(item, sources[index]!, entities[index]!)).join('');
  }
}

function checkColumns(layout: Layout, presenter: ItemPresenter, items: readonly object[]): void {
  const { columns = [], entities, query, sourceAddsProperties } = layout;
  const paths = columns.flatMap(({ path }) => path ?? []);
  const mayHaveMore = sourceAddsProperties || presenter.serializers.some(({ options }) => options.type);
  checkColumnPaths(paths, { items, metadata: entities?.metadata, query, mayHaveMore });
}

function namedLines({ format, spelling, columns = [] }: Layout, presenter: ItemPresenter): Lines {
  const headers = columns.map(({ header }) => header);
  const table = format === 'csv' ? csvFormat(headers, spelling) : ndjsonFormat(headers, spelling);
  const readers = columns.map(({ path, value }): ((...item: Parameters<LineWriter>) => unknown) =>
    value ? (_shown, _source, entity) => presenter.value(value(entity as never)) : pathReader(path!, presenter),
  );
  return {
    opening: table.opening,
    write: (shown, source, entity) => table.line(readers.map((read) => read(shown, source, entity))),
  };
}

function wholeLines(
  { format, spelling, entities }: Layout,
  presenter: ItemPresenter,
  first: readonly unknown[],
): Lines {
  if (format === 'ndjson') {
    const spellJson = jsonSpeller(spelling);
    return { opening: '', write: (shown) => `${spellJson(shown) ?? 'null'}\n` };
  }
  const columns = new ImpliedColumns(first, presenter, entities);
  const table = csvFormat(columns.keys, spelling);
  return { opening: table.opening, write: (shown) => table.line(columns.valuesOf(shown)) };
}
