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

/** Starts some embedded PostgreSQLs. All are copies of the first, since copying is quicker than making one. */
async function startEmbeddedPostgres(count) {
  const { PGlite } = await import('@electric-sql/pglite');
  const { PGLiteSocketServer } = await import('@electric-sql/pglite-socket');
  const { unaccent } = await import('@electric-sql/pglite/contrib/unaccent');
  const { pg_trgm } = await import('@electric-sql/pglite/contrib/pg_trgm');

  const extensions = { unaccent, pg_trgm };
  const databases = [await PGlite.create({ extensions })];
  const loadDataDir = await databases[0].dumpDataDir('none');
  while (databases.length < count) databases.push(await PGlite.create({ extensions, loadDataDir }));

  const servers = databases.map((db) => new PGLiteSocketServer({ db, port: 0, maxConnections: 10 }));
  for (const server of servers) await server.start();
  return servers;
}

export default async function setUp({ maxWorkers }) {
  // A zone with daylight saving and a half-hour offset, so that any reliance on UTC shows.
  process.env.TZ = process.env.TEST_TZ ?? 'America/St_Johns';

  const wantsEmbeddedPostgres = process.env.TEST_EMBEDDED?.includes('pglite') ?? true;
  const servers = wantsEmbeddedPostgres ? await startEmbeddedPostgres(maxWorkers) : [];
  const urls = servers.map((server) => `postgres://postgres@${server.getServerConn()}/postgres`);
  globalThis.embeddedPostgresServers = servers;
  process.env.EMBEDDED_POSTGRES_URLS = urls.join(',');
  process.env.POSTGIS_URL = await serverWithPostgis();
}
