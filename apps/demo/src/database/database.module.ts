import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { Purchase } from '../purchases/purchase.entity.js';
import { Department } from '../users/department.entity.js';
import { Tag } from '../users/tag.entity.js';
import { User } from '../users/user.entity.js';
import { EmbeddedPostgres } from './embedded-postgres.js';
import { installOnce, SCHEMA } from './install.js';

@Module({
  imports: [
    TypeOrmModule.forRootAsync({
      extraProviders: [EmbeddedPostgres],
      inject: [EmbeddedPostgres],
      useFactory: async (embedded: EmbeddedPostgres) => ({
        type: 'postgres',
        // The embedded database runs one session at a time.
        ...(process.env.DATABASE_URL
          ? { url: process.env.DATABASE_URL }
          : { url: await embedded.start(), poolSize: 1 }),
        schema: SCHEMA,
        entities: [User, Department, Tag, Purchase],
        retryAttempts: 3,
      }),
      dataSourceFactory: async (options) => installOnce(await new DataSource(options!).initialize()),
    }),
  ],
})
export class DatabaseModule {}
