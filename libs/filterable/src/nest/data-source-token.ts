import { DataSource } from 'typeorm';

/** The token under which `@nestjs/typeorm` provides a data source. Spelled here, since not every application has that package. */
export const getDataSourceToken = (name: string): typeof DataSource | string =>
  name === 'default' ? DataSource : `${name}DataSource`;
