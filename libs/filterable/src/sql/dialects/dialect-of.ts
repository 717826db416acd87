import type { DataSource } from 'typeorm';
import { memoizeByDatabase } from '../../typeorm/data-source-views.js';
import { databaseOf } from '../../typeorm/metadata.js';
import type { Dialect } from './dialect.js';
import { MysqlDialect } from './mysql.js';
import { PostgresDialect } from './postgres.js';
import { SqliteDialect } from './sqlite.js';

const dialects = { postgres: PostgresDialect, mysql: MysqlDialect, sqlite: SqliteDialect };

export const dialectOf = memoizeByDatabase(
  (dataSource: DataSource): Dialect => new dialects[databaseOf(dataSource)](dataSource),
);
