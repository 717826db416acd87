import { ApiProperty } from '@nestjs/swagger';
import type { Purchase } from './purchase.entity.js';

export class PurchaseDto {
  @ApiProperty()
  readonly id: number;

  @ApiProperty()
  readonly product: string;

  @ApiProperty()
  readonly total: string;

  @ApiProperty()
  readonly placedAt: Date;

  @ApiProperty({ type: String, nullable: true, description: 'Null if the account was deleted' })
  readonly buyer: string | null;

  constructor({ id, product, total, placedAt, user }: Purchase) {
    this.id = id;
    this.product = product;
    this.total = total;
    this.placedAt = placedAt;
    this.buyer = user ? `${user.firstName} ${user.lastName}` : null;
  }
}
