import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const CHUNK_BYTES = 64 * 1024;
const OWNER_ONLY = 0o600;
/** A file that is made and then never sent must not keep its disk space for ever. */
const MAX_SECONDS_UNREAD = 600;

/**
 * Bytes that wait in a temporary file. The file loses its name before anything is written to it, so no other
 * program can open it, and the system frees it when it is closed or the process dies.
 */
export class Spool {
  private position = 0;
  private readonly expiry = setTimeout(() => void this.close(), MAX_SECONDS_UNREAD * 1000).unref();

  private constructor(private readonly file: FileHandle) {}

  /** Stores all that `next` gives. If that is nothing, there is no file. */
  static async fill(next: () => Promise<Buffer | undefined>): Promise<Spool | undefined> {
    let chunk = await next();
    if (!chunk) return undefined;
    const file = await openNamelessFile();
    try {
      for (; chunk; chunk = await next()) await file.appendFile(chunk);
      return new Spool(file);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  /** The next bytes, or `undefined` at the end. It fails once the file is closed. */
  async read(): Promise<Buffer | undefined> {
    clearTimeout(this.expiry);
    const { buffer, bytesRead } = await this.file.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, this.position);
    this.position += bytesRead;
    return bytesRead > 0 ? buffer.subarray(0, bytesRead) : undefined;
  }

  /** It never fails: nothing more is wanted of the file. */
  close(): Promise<void> {
    clearTimeout(this.expiry);
    return this.file.close().catch(() => undefined);
  }
}

async function openNamelessFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `nestjs-filterable-${randomUUID()}`);
  const file = await open(path, 'wx+', OWNER_ONLY);
  try {
    await unlink(path);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}
