import { Controller, Get, Inject } from '@nestjs/common';
import { defineTemplate, fieldScope, Filterable, FilterableModule, findPage, ListSpec } from 'nestjs-filterable';
import { nestjsPaginate } from 'nestjs-filterable/protocols';
import { DataSource } from 'typeorm';
import { shopModule, startApplication } from '../support/application.js';
import { User } from '../support/shop.js';

@Controller('users')
class UsersController {
  constructor(@Inject(DataSource) private readonly db: DataSource) {}

  @Get()
  @Filterable(defineTemplate(User, { sorts: { age: true }, defaultSort: '-age', protocol: nestjsPaginate() }))
  find(@ListSpec() spec) {
    return findPage(this.db.getRepository(User), spec);
  }
}

it('writes links that a caller can follow who may not see the field of the default sort', async () => {
  const app = await startApplication('Express', {
    imports: [shopModule(), FilterableModule.forRoot({ scopes: [fieldScope(User, { age: () => false })] })],
    controllers: [UsersController],
  });
  const json = async (url): Promise<any> => (await fetch(url)).json();
  const first = await json(`${await app.getUrl()}/users?limit=1`);
  const second = await json(first.links.next);
  await app.close();
  expect([first, second].map(({ data }) => data?.[0].id)).toEqual([1, 2]);
});
