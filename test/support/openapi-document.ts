import { Controller, Get, Post } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Filterable, FilterableModule } from 'nestjs-filterable';
import { shopModule, startApplication } from './application.js';

/** The OpenAPI document of an application that serves a template of the shop at `GET /users` and `POST /users`. */
export async function openApiDocumentOf(template): Promise<any> {
  @Controller('users')
  class UsersController {
    @Get()
    @Filterable(template)
    find() {}

    @Post()
    @Filterable(template)
    list() {}
  }

  const app = await startApplication('Express', {
    imports: [shopModule(), FilterableModule.forRoot({})],
    controllers: [UsersController],
  });
  const document = SwaggerModule.createDocument(app, new DocumentBuilder().build());
  await app.close();
  return document;
}
