import { Module } from '@nestjs/common';
import { FilterableModule } from 'nestjs-filterable';
import { zoneOf } from './caller.js';
import { DatabaseModule } from './database/database.module.js';
import { DirectoryModule } from './directory/directory.module.js';
import { HomeController } from './home.controller.js';
import { purchaseScope } from './purchases/purchase.scope.js';
import { PurchasesModule } from './purchases/purchases.module.js';
import { userFieldScope } from './users/user.scope.js';
import { UsersModule } from './users/users.module.js';

@Module({
  imports: [
    DatabaseModule,
    FilterableModule.forRoot({ scopes: [purchaseScope, userFieldScope], timeZone: zoneOf }),
    UsersModule,
    PurchasesModule,
    DirectoryModule,
  ],
  controllers: [HomeController],
})
export class AppModule {}
