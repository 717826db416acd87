import {
  type CallHandler,
  type ExecutionContext,
  Inject,
  Injectable,
  type NestInterceptor,
  Optional,
  StreamableFile,
  type Type,
} from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { map, type Observable } from 'rxjs';
import { memoize } from '../helpers/memoize.js';
import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import { restoreAfterPipe, settlePipeEdits } from '../request/plain-request.js';
import { singleRowLookup } from '../request/single-row-lookup.js';
import { type ListSpecification, queryOf } from '../specification/list-specification.js';
import type { Template } from '../template/define-template.js';
import { headersOfExport } from './export/export-response.js';
import { FilterableService } from './filterable.service.js';
import { type HttpRequest, routeState } from './http-request.js';
import { ignoredHeader } from './ignored-header.js';
import { InterceptorChain } from './interceptor-chain.js';
import { ListRequestPipe } from './list-request.pipe.js';
import { type HeaderHolder, setExposedHeaders } from './response-headers.js';
import { routeFor } from './route-metadata.js';
import { isPage } from './serializer/page-serializer.js';
import { TemplateRegistry } from './template-registry.js';
import { writeProtocol } from './write-protocol.js';

/** Turns a request into the `ListSpecification` that `@ListSpec()` gives. A route with no template passes through. */
@Injectable()
export class FilterableInterceptor implements NestInterceptor {
  // Injected as properties, so that a subclass is free to have its own constructor.
  // Optional, because where the module is missing the route's decorator has the clearer error.
  @Optional() @Inject(FilterableService) protected readonly filterable!: FilterableService;
  @Optional() @Inject(TemplateRegistry) private readonly templates!: TemplateRegistry;
  @Inject(ModuleRef) private readonly modules!: ModuleRef;

  private readonly pipeOf = memoize((type: Type<ListRequestPipe>) => this.modules.create(type));

  async intercept(context: ExecutionContext, next: CallHandler<unknown>): Promise<Observable<unknown>> {
    const route = routeFor(context.getHandler(), context.getClass());
    if (!route || context.getType() !== 'http') return next.handle();

    const request = context.switchToHttp().getRequest<HttpRequest>();
    const state = routeState(request);
    state.interceptors ??= new InterceptorChain();
    const chain = state.interceptors;
    if (chain.covers(this)) return next.handle();
    const isOutermost = chain.isEmpty;
    chain.join(this);

    const template = await (route.isSingle
      ? this.templates.getDeclared(route.template, request)
      : this.templates.getForRoute(route.template, request));
    state.route = route;
    // Only what the client sent is read so narrowly. A filter that a pipe then adds, as for a tenant, still applies.
    state.lookup = route.isSingle ? singleRowLookup(template.lookup) : template.lookup;
    const pipe = await this.pipeOf(route.pipe ?? ListRequestPipe);
    const piped = await pipe.transform(request, { type: 'custom' });
    const list = state.parsed ? restoreAfterPipe(piped, state.parsed) : piped;
    state.specification = await this.specify(route.template, list, request);
    chain.requireUnbroken();

    // Where a route has several of these interceptors, only the outermost writes the headers and the protocol's body.
    if (!isOutermost) return next.handle();
    const response = context.switchToHttp().getResponse<HeaderHolder>();
    if (route.isSingle) setExposedHeaders(response, ignoredHeader(queryOf(state.specification).ignored));
    const write = (body: unknown): unknown => {
      if (body instanceof StreamableFile) setExposedHeaders(response, headersOfExport(body));
      return template.settings.options.protocol && isPage(body)
        ? writeProtocol(body, template, request, response)
        : body;
    };
    return next.handle().pipe(map(write));
  }

  /** The step that a subclass would extend. If another subclass is bound more widely, this calls its `specify`. */
  protected specify<Entity>(
    template: Template<Entity>,
    list: ListAPIRequest,
    request: HttpRequest,
  ): Promise<ListSpecification<Entity>> {
    const { interceptors, parseContext, route } = routeState(request);
    const outer = interceptors?.passOn(this) as FilterableInterceptor | undefined;
    if (outer) return outer.specify(template, list, request);
    const isEditedInPlace = parseContext !== undefined && list?.parseContext === parseContext;
    const input = isEditedInPlace ? settlePipeEdits(list) : list;
    return this.filterable.build(template, input, request, { single: route?.isSingle });
  }
}
