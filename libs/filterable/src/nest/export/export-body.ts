import { AsyncResource } from 'node:async_hooks';
import { Readable } from 'node:stream';
import { misconfigured } from '../../errors/configuration.error.js';
import { Spool } from '../../execution/export/spool.js';
import type { RouteSerializer } from '../serializer/route-serializers.js';
import { ItemPresenter } from '../serializer/shown-items.js';
import { type Batch, BatchWriter, type Layout } from './batch-writer.js';

export type Batches = AsyncGenerator<Batch, void>;

/** Where the rows of an export come from. */
export interface Rows {
  /** Reads from the start: whole entities, or at least these columns of them. */
  readonly read: (neededColumns?: readonly string[]) => Batches;
  /** Present where no other columns bear on the file, unless a serializer looks at them. */
  readonly neededColumns?: readonly string[];
  /** Has all batches read at once, into a temporary file, as when their transaction is about to end. */
  readonly readsAllNow: boolean;
}

const NO_ROWS: Batch = { entities: [], sources: [] };

/** The bytes of an export. It decides when each batch is read, and closes what the export holds however that ends. */
export class ExportBody {
  readonly stream: Readable;
  private writer: BatchWriter;
  /** Kept until the first byte is sent, or a later batch is written, so that it can be written anew. */
  private first?: Batch;
  private isStartSent = false;
  private spool?: Spool;
  /** Present while the entities have only the needed columns. */
  private readWhole?: () => Batches;
  /** Set once the first batch must be read again. It waits for the earlier reading to end. */
  private restart?: { readonly presenter: ItemPresenter; readonly after: Promise<unknown> };
  /** The serializers that the finished file has passed, innermost first. */
  private readonly passed: RouteSerializer[] = [];

  private constructor(
    private batches: Batches,
    private readonly layout: Layout,
    private readonly expected: readonly RouteSerializer[],
    first: Batch,
  ) {
    this.first = first;
    this.writer = new BatchWriter(layout, new ItemPresenter(expected), first);
    // A stream is read in the async context of the socket. The application's tenant or user is in that of the request.
    const nextChunk = AsyncResource.bind(() => this.nextChunk());
    const stream = new Readable({
      read: () => {
        nextChunk().then(
          (chunk) => stream.push(chunk ?? null),
          (error: Error) => stream.destroy(error),
        );
      },
      destroy: (error, done) => {
        void this.close().then(() => done(error));
      },
    });
    this.stream = stream;
  }

  /** Reads and writes the first batch, while a failure can still be an ordinary error response. */
  static async open(
    { read, neededColumns, readsAllNow }: Rows,
    layout: Layout,
    serializers: readonly RouteSerializer[],
  ): Promise<ExportBody> {
    // Where no serializer is known, one may yet turn up. By then a transaction has ended, and cannot be read again.
    const mayNarrow = serializers.length > 0 ? new ItemPresenter(serializers).leavesPlainDataAlone : !readsAllNow;
    const columns = mayNarrow ? neededColumns : undefined;
    const batches = read(columns);
    try {
      const { value: first } = await batches.next();
      const body = new ExportBody(batches, layout, serializers, first ?? NO_ROWS);
      if (columns) body.readWhole = read;
      if (readsAllNow) body.spool = await Spool.fill(() => body.writeNextBatch());
      return body;
    } catch (error) {
      await batches.return();
      throw error;
    }
  }

  /**
   * Takes note of a serializer that the file passes. One that was not expected, because the specification was made with no
   * HTTP request, has the start of the file written anew. If it is too late for that, the export fails.
   */
  pass(found: RouteSerializer): void {
    const isFound = ({ serializer }: RouteSerializer): boolean => serializer === found.serializer;
    this.passed.push(found);
    if (this.expected.some(isFound)) return;
    try {
      const first =
        this.first ??
        misconfigured(
          "the export was written before the route's serializer was known; use @ListSpec(), or give FilterableService the HTTP request",
        );
      const ahead = this.expected.filter(({ serializer }) => !this.passed.some((one) => one.serializer === serializer));
      const presenter = new ItemPresenter([...this.passed, ...ahead]);
      if (this.restart || (this.readWhole && !presenter.leavesPlainDataAlone)) this.restartFor(presenter);
      else this.writer = new BatchWriter(this.layout, presenter, first);
    } catch (error) {
      this.stream.destroy();
      throw error;
    }
  }

  /** Has the rows read anew as whole entities, for a serializer that may look at any property. */
  private restartFor(presenter: ItemPresenter): void {
    this.restart = { presenter, after: Promise.allSettled([this.restart?.after, this.batches.return()]) };
    this.batches = this.readWhole!();
  }

  private async nextChunk(): Promise<Buffer | undefined> {
    if (!this.isStartSent) {
      this.isStartSent = true;
      this.first = undefined;
      if (this.restart) {
        await this.restart.after;
        const { value: first } = await this.batches.next();
        this.writer = new BatchWriter(this.layout, this.restart.presenter, first ?? NO_ROWS);
      }
      if (this.writer.start.length > 0) return this.writer.start;
    }
    return this.spool ? this.spool.read() : this.writeNextBatch();
  }

  /** It passes over batches with no rows, since a stream takes an empty chunk for a pause. */
  private async writeNextBatch(): Promise<Buffer | undefined> {
    for (;;) {
      const { value: batch } = await this.batches.next();
      if (!batch) return undefined;
      if (batch.entities.length === 0) continue;
      this.first = undefined;
      return this.writer.write(batch);
    }
  }

  private async close(): Promise<void> {
    this.spool?.close();
    await Promise.allSettled([this.batches.return(), this.restart?.after]);
  }
}
