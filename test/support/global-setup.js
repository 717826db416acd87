import { PGlite } from '@electric-sql/pglite';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import { unaccent } from '@electric-sql/pglite/contrib/unaccent';
import pg from 'pg';

/** The first server with PostGIS. Tests must know it before they are declared, so that they can skip. */
async function serverWithPostgis() {
  const urls = (process.env.TEST_DATABASE_URLS ?? '').split(',').filter((url) => url.startsWith('postgres'));
  for (const url of urls) {
    const client = new pg.Client(url);
    await client.connect();
    const { rowCount } = await client.query("SELECT 1 FROM pg_available_extensions WHERE name = 'postgis'");
    await client.end();
    if (rowCount > 0) return url;
  }
  return '';
}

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
  process.env.POSTGIS_URL = await serverWithPostgis();
}
