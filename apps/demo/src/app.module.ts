import { Module } from '@nestjs/common';
import { FilterableModule } from 'nestjs-filterable';
import { DatabaseModule } from './database/database.module.js';
import { HomeController } from './home.controller.js';
import { purchaseScope } from './purchases/purchase.scope.js';
import { PurchasesModule } from './purchases/purchases.module.js';
import { UsersModule } from './users/users.module.js';

@Module({
  imports: [DatabaseModule, FilterableModule.forRoot({ scopes: [purchaseScope] }), UsersModule, PurchasesModule],
  controllers: [HomeController],
})
export class AppModule {}
