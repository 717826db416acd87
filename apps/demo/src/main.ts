import { NestFactory } from '@nestjs/core';
import { AppModule } from './app.module.js';
import { serveDocs } from './docs.js';
import { examples } from './examples.js';

const app = await NestFactory.create(AppModule, { logger: ['error', 'warn'] });
app.enableShutdownHooks();
serveDocs(app);
await app.listen(process.env.PORT ?? 3000);

const origin = `http://localhost:${new URL(await app.getUrl()).port}`;
console.log(`\nThe demo is running. Explore it at ${origin}/docs, or try:\n`);
for (const example of examples) console.log(`  ${origin}${example}`);
