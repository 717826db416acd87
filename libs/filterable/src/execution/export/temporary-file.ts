import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const OWNER_ONLY = 0o600;

function closeQuietly(descriptor: number): void {
  try {
    closeSync(descriptor);
  } catch {
    // Nothing more is wanted of the file.
  }
}

/** A stream that is dropped halfway is never told so. Its file is closed once nothing can read it. */
const forgotten = new FinalizationRegistry(closeQuietly);

/**
 * A file that is written at its end and read from its start. It loses its name before anything is written to it, so no
 * other program can open it, and the system frees it when it is closed or the process dies. Its methods are
 * synchronous, since a driver that hands over rows does not wait. Each moves a small piece, through the system's cache.
 */
export class TemporaryFile {
  private descriptor?: number;
  private written = 0;
  private position = 0;

  constructor() {
    const path = join(tmpdir(), `nestjs-filterable-${randomUUID()}`);
    this.descriptor = openSync(path, 'wx+', OWNER_ONLY);
    forgotten.register(this, this.descriptor, this);
    try {
      unlinkSync(path);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  append(bytes: Buffer): void {
    for (let done = 0; done < bytes.length;)
      done += writeSync(this.opened(), bytes, done, bytes.length - done, this.written + done);
    this.written += bytes.length;
  }

  /** The next `length` bytes, or as many as are left. */
  read(length: number): Buffer {
    const bytes = Buffer.allocUnsafe(Math.min(length, this.written - this.position));
    for (let done = 0; done < bytes.length;) {
      const count = readSync(this.opened(), bytes, done, bytes.length - done, this.position + done);
      if (count === 0) throw new Error('a temporary file is shorter than what was written to it');
      done += count;
    }
    this.position += bytes.length;
    return bytes;
  }

  /** It never fails. */
  close(): void {
    if (this.descriptor === undefined) return;
    forgotten.unregister(this);
    closeQuietly(this.descriptor);
    this.descriptor = undefined;
  }

  private opened(): number {
    if (this.descriptor === undefined) throw new Error('the temporary file was closed before it was read');
    return this.descriptor;
  }
}
