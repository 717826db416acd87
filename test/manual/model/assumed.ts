import type { INestApplication } from '@nestjs/common';
import type { IGetRowsParams } from 'ag-grid-community';
import type { ListSpecification } from 'nestjs-filterable';
import type { Repository } from 'typeorm';
import type { User } from '../../../apps/demo/src/users/user.entity.js';

/** What an example may use without making it. Functions and classes are not here: an example imports those. */
declare global {
  const app: INestApplication;
  const params: IGetRowsParams;
  const spec: ListSpecification<User>;
  const users: Repository<User>;
}
