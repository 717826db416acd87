import { type ArgumentMetadata, Inject, Injectable, Optional, type PipeTransform } from '@nestjs/common';
import { misconfigured } from '../errors/configuration.error.js';
import { requestError } from '../errors/list-request.error.js';
import { type FieldLookup, openFieldLookup } from '../request/field-lookup.js';
import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import type { ParsedRequest } from '../request/parsed-request.js';
import { toPlainRequest, UntemplatedRequest } from '../request/plain-request.js';
import { readRequest } from '../request/read-request.js';
import { messagesFor, resolveSettings } from '../settings/settings.js';
import { hasUnreadBody, type HttpRequest, routeState, splitUrl } from './http-request.js';
import { FILTERABLE_OPTIONS, type FilterableOptions } from './module-options.js';

/**
 * Reads the query string and the JSON body of a request into one `ListAPIRequest`.
 * Alone, use it through `@ListRequest()`, or as `@Body(ListRequestPipe)` for only the body.
 */
@Injectable()
export class ListRequestPipe implements PipeTransform<HttpRequest, ListAPIRequest | Promise<ListAPIRequest>> {
  private readonly openLookup: FieldLookup;

  constructor(@Optional() @Inject(FILTERABLE_OPTIONS) options?: FilterableOptions) {
    this.openLookup = openFieldLookup(resolveSettings(options));
  }

  /** A subclass may change the result; the template then judges it as usual. */
  transform(value: HttpRequest, metadata?: ArgumentMetadata): ListAPIRequest | Promise<ListAPIRequest> {
    if (metadata?.type === 'query')
      misconfigured('a parsed query has lost information; use @ListRequest() in place of @Query()');
    if (metadata?.type === 'body')
      return this.untemplated(readRequest({ body: value, isBodyFromClient: true }, this.openLookup), undefined);

    const state = routeState(value);
    // The body of `PATCH /tickets/7` is the ticket's, and may well have a key named `fields` or `deleted`.
    const readsBody = !(state.route?.isSingle && state.route.hasOwnBody);
    const isUnread = readsBody && hasUnreadBody(value);
    const parsed = readRequest(
      { ...splitUrl(value), body: readsBody && !isUnread ? value.body : undefined, isBodyFromClient: true },
      state.lookup ?? this.openLookup,
    );
    if (isUnread) parsed.faults.add({ key: 'bodyNotJson', source: 'body' });
    if (!state.lookup) return this.untemplated(parsed, value);

    // Under a template the faults wait, to be reported with those of names and values.
    const list = toPlainRequest(parsed);
    state.parsed = parsed;
    state.parseContext = list.parseContext;
    return list;
  }

  private untemplated(parsed: ParsedRequest, request: unknown): ListAPIRequest {
    const faults = parsed.faults.items;
    if (faults.length > 0) throw requestError(faults, messagesFor(this.openLookup.settings, request));
    return toPlainRequest(parsed, new UntemplatedRequest());
  }
}
