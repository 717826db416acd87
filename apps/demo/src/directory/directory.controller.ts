import { Body, Controller, Get, Post, Req, type StreamableFile, UseFilters, ValidationPipe } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import type { Request } from 'express';
import {
  exportFile,
  Filterable,
  FilterableExceptionFilter,
  FilterableService,
  findPage,
  ListSpec,
  ListSpecification,
  type Page,
} from 'nestjs-filterable';
import type { ListDescription } from 'nestjs-filterable/client';
import { Repository } from 'typeorm';
import { User } from '../users/user.entity.js';
import { CustomFieldDto } from './custom-field.dto.js';
import { CustomFieldsService } from './custom-fields.service.js';
import { directoryTemplate } from './directory.template.js';
import { SavedViewDto } from './saved-view.dto.js';
import { type SavedView, SavedViewsService } from './saved-views.service.js';

/** All that the demo's page asks for. */
@Controller('directory')
export class DirectoryController {
  constructor(
    @InjectRepository(User) private readonly users: Repository<User>,
    private readonly filterable: FilterableService,
    private readonly savedViews: SavedViewsService,
    private readonly customFields: CustomFieldsService,
  ) {}

  @Get()
  @Filterable(directoryTemplate)
  find(@ListSpec() spec: ListSpecification<User>): Promise<Page<User>> {
    return findPage(this.users, spec);
  }

  @Get('description')
  describe(@Req() request: Request): Promise<ListDescription> {
    return this.filterable.describe(directoryTemplate, request);
  }

  /** The file has the columns of the caller's grid, under the same labels. */
  @Get('export.csv')
  @Filterable(directoryTemplate, { openApi: { answer: 'export' } })
  async exportCsv(@ListSpec() spec: ListSpecification<User>, @Req() request: Request): Promise<StreamableFile> {
    const { filters } = await this.describe(request);
    const columns = filters.map(({ name, label }) => ({ header: label, path: name }));
    return exportFile(this.users, spec, { format: 'csv', filename: 'users.csv', columns });
  }

  /** A query string as a view. The page reads its own address through this, so it needs no parser. */
  @Get('view')
  @UseFilters(FilterableExceptionFilter)
  readView(@Req() request: Request): Promise<object> {
    const queryString = request.originalUrl.replace(/^[^?]*/, '');
    return this.filterable.normalize(directoryTemplate, queryString, request);
  }

  @Get('saved-views')
  listViews(@Req() request: Request): SavedView[] {
    return this.savedViews.list(request);
  }

  @Post('saved-views')
  @UseFilters(FilterableExceptionFilter)
  saveView(@Body(ValidationPipe) view: SavedViewDto, @Req() request: Request): Promise<SavedView> {
    return this.savedViews.save(view, request);
  }

  @Post('custom-fields')
  async addField(@Body(ValidationPipe) field: CustomFieldDto): Promise<{ name: string }> {
    return { name: await this.customFields.add(field) };
  }
}
