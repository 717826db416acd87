import { STATUS_CODES } from 'node:http';
import { type ArgumentsHost, Catch, type ExceptionFilter, Inject, Optional } from '@nestjs/common';
import { throwError } from 'rxjs';
import { type ErrorResponse, ListRequestError } from '../errors/list-request.error.js';
import { type HttpRequest, splitUrl } from './http-request.js';
import { FILTERABLE_OPTIONS, type FilterableOptions } from './module-options.js';

/** What Express's response and Fastify's reply have in common. */
interface Reply {
  status(code: number): Reply;
  type(contentType: string): Reply;
  send(body: unknown): unknown;
}

/** Answers a `ListRequestError` with its status and a body that lists every fault. */
@Catch(ListRequestError)
export class FilterableExceptionFilter implements ExceptionFilter<ListRequestError> {
  // As a property, so that a subclass is free to have its own constructor.
  @Optional() @Inject(FILTERABLE_OPTIONS) private readonly filterableOptions?: FilterableOptions;

  catch(error: ListRequestError, host: ArgumentsHost): unknown {
    const { statusCode, message, errors } = error;
    if (host.getType() === 'rpc') return throwError(() => ({ statusCode, message, errors }));
    // A GraphQL server reports an error that is returned to it, with its extensions.
    if (host.getType() !== 'http') return error;

    const http = host.switchToHttp();
    http.getResponse<Reply>().status(statusCode).type('application/json').send(this.render(error, http.getRequest()));
    return undefined;
  }

  /** The response body. A subclass can give it another shape. */
  protected render({ statusCode, message, errors }: ListRequestError, request: HttpRequest): unknown {
    const { path } = splitUrl(request);
    const timestamp = new Date().toISOString();
    const body: ErrorResponse = { statusCode, error: STATUS_CODES[statusCode]!, message, path, timestamp, errors };
    return this.filterableOptions?.errorBody ? this.filterableOptions.errorBody(body, request) : body;
  }
}
