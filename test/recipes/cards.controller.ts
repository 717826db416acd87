import { Controller, Get, Req, UseFilters } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import {
  defineTemplate,
  Filterable,
  FilterableExceptionFilter,
  FilterableService,
  findPage,
  ListSpec,
  type ListSpecification,
} from 'nestjs-filterable';
import { Repository } from 'typeorm';
import { Card, STATUSES } from './card.entity.js';

const cardTemplate = defineTemplate(Card, {
  filters: { status: ['eq'], owner: true },
  search: ['title'],
  sorts: { position: true, title: true },
  defaultSort: 'position',
  facets: ['status'],
  paging: { mode: 'cursor', defaultSize: 10 },
});

@Controller('cards')
export class CardsController {
  constructor(
    @InjectRepository(Card) private readonly cards: Repository<Card>,
    private readonly filterable: FilterableService,
  ) {}

  /** The ordinary list, which also loads more cards of one column. */
  @Get()
  @Filterable(cardTemplate)
  list(@ListSpec() spec: ListSpecification<Card>) {
    return findPage(this.cards, spec);
  }

  @Get('board')
  @UseFilters(FilterableExceptionFilter)
  async board(@Req() request: { url: string }) {
    // A page of the list, for the board's own parameters with some of them replaced.
    const pageWith = async (replaced: Record<string, string>) => {
      const { searchParams } = new URL(request.url, 'http://localhost');
      for (const [key, value] of Object.entries(replaced)) searchParams.set(key, value);
      return findPage(this.cards, await this.filterable.build(cardTemplate, String(searchParams), request));
    };

    const { facets, meta } = await pageWith({ facets: 'status', size: '0', count: 'none' });
    const columns = [];
    for (const status of STATUSES) {
      const count = facets?.status?.find(({ value }) => value === status)?.count ?? 0;
      const page = count > 0 ? await pageWith({ status }) : undefined;
      const next = page?.links.next;
      columns.push({ status, count, cards: page?.data ?? [], more: next && `/cards${next}` });
    }
    return { columns, ignored: meta.ignored };
  }
}
