export default async function stopEmbeddedPostgres() {
  for (const server of globalThis.embeddedPostgresServers) {
    await server.stop();
    await server.db.close();
  }
}
