import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';

/** Serves Swagger UI at /docs, and the OpenAPI document at /docs-json. */
export function serveDocs(app: INestApplication): void {
  const info = new DocumentBuilder().setTitle('nestjs-filterable demo').setVersion('1').build();
  SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, info), {
    swaggerOptions: { tryItOutEnabled: true },
  });
}
