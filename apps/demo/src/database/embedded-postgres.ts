import { PGlite } from '@electric-sql/pglite';
import { pg_trgm } from '@electric-sql/pglite/contrib/pg_trgm';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';

/** PostgreSQL inside this process, with its data in memory, so that the demo needs no server. */
@Injectable()
export class EmbeddedPostgres implements OnApplicationShutdown {
  private server?: PGLiteSocketServer;

  /** Starts it on a free loopback port, and returns its URL. */
  async start(): Promise<string> {
    const db = await PGlite.create({ extensions: { pg_trgm } });
    this.server = new PGLiteSocketServer({ db, port: 0, maxConnections: 4 });
    await this.server.start();
    return `postgres://postgres@${this.server.getServerConn()}/postgres`;
  }

  async onApplicationShutdown(): Promise<void> {
    await this.server?.stop();
    await this.server?.db.close();
  }
}
