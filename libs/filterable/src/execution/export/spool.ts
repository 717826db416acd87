import { TemporaryFile } from './temporary-file.js';

const CHUNK_BYTES = 64 * 1024;
/** A file that is made and then never sent must not keep its disk space for ever. */
const MAX_SECONDS_UNREAD = 600;

/** The bytes of an export, which wait in a temporary file. */
export class Spool {
  private readonly expiry = setTimeout(() => this.close(), MAX_SECONDS_UNREAD * 1000).unref();

  private constructor(private readonly file: TemporaryFile) {}

  /** Stores all that `next` gives. If that is nothing, there is no file. */
  static async fill(next: () => Promise<Buffer | undefined>): Promise<Spool | undefined> {
    let chunk = await next();
    if (!chunk) return undefined;
    const file = new TemporaryFile();
    try {
      for (; chunk; chunk = await next()) file.append(chunk);
      return new Spool(file);
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** The next bytes, or `undefined` at the end. It fails once the file is closed. */
  read(): Buffer | undefined {
    clearTimeout(this.expiry);
    const bytes = this.file.read(CHUNK_BYTES);
    return bytes.length > 0 ? bytes : undefined;
  }

  close(): void {
    clearTimeout(this.expiry);
    this.file.close();
  }
}
