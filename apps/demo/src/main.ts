import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { AppModule } from './app.module.js';
import { serveAssets } from './assets.js';
import { ROLE_HEADER, ZONE_HEADER } from './caller.js';
import { serveDocs } from './docs.js';
import { adminExample, examples } from './examples.js';

const app = await NestFactory.create<NestExpressApplication>(AppModule, { logger: ['error', 'warn'] });
app.enableShutdownHooks();
serveAssets(app);
serveDocs(app);
await app.listen(process.env.PORT ?? 3000);

const origin = `http://localhost:${new URL(await app.getUrl()).port}`;
console.log(`\nThe demo is running. Open ${origin}, explore the API at ${origin}/docs, or try:\n`);
for (const example of examples) console.log(`  ${origin}${example}`);
console.log(`\nAs an admin, in a zone of your own:\n`);
console.log(`  curl -H '${ROLE_HEADER}: admin' -H '${ZONE_HEADER}: Asia/Tokyo' '${origin}${adminExample}'`);
