import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { ROLE_HEADER, ZONE_HEADER } from './caller.js';

/** Serves Swagger UI at /docs, and the OpenAPI document at /docs-json. */
export function serveDocs(app: INestApplication): void {
  const info = new DocumentBuilder()
    .setTitle('nestjs-filterable demo')
    .setVersion('1')
    .addGlobalParameters(
      {
        name: ROLE_HEADER,
        in: 'header',
        description: 'An admin sees salaries and deleted users',
        schema: { type: 'string', enum: ['admin', 'user'] },
      },
      {
        name: ZONE_HEADER,
        in: 'header',
        description: 'The zone of dates, such as Asia/Tokyo. Default: UTC',
        schema: { type: 'string' },
      },
    )
    .build();
  SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, info), {
    swaggerOptions: { tryItOutEnabled: true },
  });
}
