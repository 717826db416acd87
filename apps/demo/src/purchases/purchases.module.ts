import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Purchase } from './purchase.entity.js';
import { PurchasesController } from './purchases.controller.js';

@Module({ imports: [TypeOrmModule.forFeature([Purchase])], controllers: [PurchasesController] })
export class PurchasesModule {}
