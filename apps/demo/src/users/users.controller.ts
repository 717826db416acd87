import { Controller, Get, Post, type StreamableFile } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { exportFile, Filterable, findPage, ListSpec, ListSpecification, type Page } from 'nestjs-filterable';
import { Repository } from 'typeorm';
import { User } from './user.entity.js';
import { userTemplate } from './user.template.js';

@Controller('users')
export class UsersController {
  constructor(@InjectRepository(User) private readonly users: Repository<User>) {}

  @Get()
  @Filterable(userTemplate)
  find(@ListSpec() spec: ListSpecification<User>): Promise<Page<User>> {
    return findPage(this.users, spec);
  }

  @Post('list')
  @Filterable(userTemplate)
  list(@ListSpec() spec: ListSpecification<User>): Promise<Page<User>> {
    return findPage(this.users, spec);
  }

  @Get('export.csv')
  @Filterable(userTemplate, { openApi: { answer: 'export' } })
  exportCsv(@ListSpec() spec: ListSpecification<User>): Promise<StreamableFile> {
    return exportFile(this.users, spec, { format: 'csv', filename: 'users.csv' });
  }

  @Get('export.ndjson')
  @Filterable(userTemplate, { openApi: { answer: 'export' } })
  exportNdjson(@ListSpec() spec: ListSpecification<User>): Promise<StreamableFile> {
    return exportFile(this.users, spec, { format: 'ndjson' });
  }
}
