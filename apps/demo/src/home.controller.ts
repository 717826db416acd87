import { Controller, Get, Req, Res } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import type { Request, Response } from 'express';
import { PAGE_FOLDER } from './assets.js';

@ApiExcludeController()
@Controller()
export class HomeController {
  /** A browser gets the page. Other clients are led to the description of the API. */
  @Get()
  home(@Req() request: Request, @Res() response: Response): void {
    response.vary('Accept');
    if (request.accepts('json', 'html') === 'html') response.sendFile('index.html', { root: PAGE_FOLDER });
    else response.redirect('/docs');
  }
}
