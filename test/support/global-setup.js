import { PGlite } from '@electric-sql/pglite';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import { unaccent } from '@electric-sql/pglite/contrib/unaccent';

export default async function startEmbeddedPostgres() {
  // A zone with daylight saving and a half-hour offset, so that any reliance on UTC shows.
  process.env.TZ = process.env.TEST_TZ ?? 'America/St_Johns';

  const server = new PGLiteSocketServer({
    db: await PGlite.create({ extensions: { unaccent } }),
    port: 0,
    maxConnections: 10,
  });
  await server.start();
  process.env.EMBEDDED_POSTGRES_URL = `postgres://postgres@${server.getServerConn()}/postgres`;
  globalThis.embeddedPostgres = server;
}
