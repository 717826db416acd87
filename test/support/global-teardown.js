export default async function stopEmbeddedPostgres() {
  await globalThis.embeddedPostgres.stop();
  await globalThis.embeddedPostgres.db.close();
}
