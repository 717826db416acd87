import { Controller, Get } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Filterable, findGroups, findPage, ListSpec, ListSpecification, mapPage, type Page } from 'nestjs-filterable';
import { Repository } from 'typeorm';
import { PurchaseDto } from './purchase.dto.js';
import { Purchase } from './purchase.entity.js';
import { purchaseTemplate, salesTemplate } from './purchase.template.js';

@Controller('purchases')
export class PurchasesController {
  constructor(@InjectRepository(Purchase) private readonly purchases: Repository<Purchase>) {}

  @Get()
  @Filterable(purchaseTemplate, { openApi: { item: PurchaseDto } })
  async find(@ListSpec() spec: ListSpecification<Purchase>): Promise<Page<PurchaseDto>> {
    return mapPage(await findPage(this.purchases, spec), (purchase) => new PurchaseDto(purchase));
  }

  @Get('sales')
  @Filterable(salesTemplate)
  sales(@ListSpec() spec: ListSpecification<Purchase>): Promise<Page<Record<string, unknown>>> {
    return findGroups(this.purchases, spec);
  }
}
