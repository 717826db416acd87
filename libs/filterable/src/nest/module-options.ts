import type { DataSource } from 'typeorm';
import type { ErrorResponse } from '../errors/list-request.error.js';
import type { ListOptions } from '../settings/settings.js';
import type { ListReport } from '../specification/list-report.js';
import type { Template } from '../template/define-template.js';
import type { EntityScope, FieldScope } from '../template/scopes.js';

/** Options for every template. A template's own win. */
export interface FilterableOptions extends ListOptions {
  /** The rows and the fields that each request may see of an entity, wherever it is reached. */
  readonly scopes?: readonly (EntityScope | FieldScope)[];
  /** Templates that no `@Filterable` names, so that start-up checks them too. */
  readonly templates?: readonly Template[];
  /**
   * What templates are checked against in place of Nest's default data source, where each tenant has its own.
   * A `DataSource` need never be connected, and has them checked at start-up. A function is asked for that of the
   * first request. Rows always come from the repository that you pass.
   */
  readonly dataSource?: DataSource | DataSourceOfRequest;
  /** Gives every error of a list request another body. The status stays. */
  errorBody?(response: ErrorResponse, request: unknown): unknown;
  /**
   * Is told of each list and export once it has ended, in the async context of its caller. Nothing waits for it, and
   * what it throws or rejects with is only logged.
   */
  onList?(report: ListReport): unknown;
  /** Set `3.1` for such a document from `@nestjs/swagger` 11 or older, which leaves 3.0's `nullable` in it. */
  readonly openApiVersion?: '3.0' | '3.1';
}

/** As a method's type, so that the application can name its own type of request. */
type DataSourceOfRequest = { find(request: unknown): DataSource | Promise<DataSource> }['find'];

export const FILTERABLE_OPTIONS = 'nestjs-filterable:options';
