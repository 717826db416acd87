import { type MiddlewareConsumer, Module, type NestModule } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { User } from '../users/user.entity.js';
import { CustomFieldsMiddleware } from './custom-fields.middleware.js';
import { CustomFieldsService } from './custom-fields.service.js';
import { DirectoryController } from './directory.controller.js';
import { SavedViewsService } from './saved-views.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([User])],
  controllers: [DirectoryController],
  providers: [CustomFieldsService, SavedViewsService],
})
export class DirectoryModule implements NestModule {
  configure(consumer: MiddlewareConsumer): void {
    consumer.apply(CustomFieldsMiddleware).forRoutes(DirectoryController);
  }
}
