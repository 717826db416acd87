import { type CanActivate, Inject, Injectable, type OnModuleInit, Optional, type Type } from '@nestjs/common';
import { misconfigured } from '../errors/configuration.error.js';
import type { Template } from '../template/define-template.js';
import { getDataSourceToken } from './data-source-token.js';
import { describeRoute, type OpenApiOptions } from './openapi/describe-route.js';
import { dataSourceName, TemplateRegistry } from './template-registry.js';

const lacksModule = (): never =>
  misconfigured('@Filterable needs FilterableModule.forRoot() among the imports of the root module');

/**
 * Guards that refuse no request, and exist because Nest calls their constructors before `SwaggerModule.createDocument`,
 * which is earlier than any lifecycle hook. `FilterableRoute` registers the template. `DescribedRoute` waits for the data
 * source and then writes the route's OpenAPI description; with a request-scoped data source, Nest makes it only for a request.
 */
export function discoveryGuards(
  template: Template,
  openApi: OpenApiOptions | false = {},
  handler?: () => object,
): Type<CanActivate>[] {
  const describedFor = new WeakSet<TemplateRegistry>();
  const describe = (templates: TemplateRegistry): void => {
    const resolved = describedFor.has(templates) ? undefined : templates.peek(template);
    if (!resolved || !openApi || !handler) return;
    describedFor.add(templates);
    describeRoute(handler(), resolved, openApi, templates.options);
  };

  @Injectable()
  class FilterableRoute implements CanActivate, OnModuleInit {
    constructor(@Optional() @Inject(TemplateRegistry) private readonly templates: TemplateRegistry | undefined) {
      // A testing module has no registry, or one that `useMocker` made up.
      if (!(templates instanceof TemplateRegistry)) return;
      templates.register(template);
      if (templates.hasModelFor(template)) describe(templates);
    }

    /** Checked here and not in the constructor, so that a testing module that is only compiled needs no `FilterableModule`. */
    onModuleInit(): void {
      if (!this.templates) lacksModule();
    }

    /** Nest calls no hook in a module that is loaded lazily. */
    canActivate(): boolean {
      return this.templates ? true : lacksModule();
    }
  }

  @Injectable()
  class DescribedRoute implements CanActivate {
    constructor(
      @Optional() @Inject(TemplateRegistry) templates: TemplateRegistry | undefined,
      @Optional() @Inject(getDataSourceToken(dataSourceName(template))) dataSource: unknown,
    ) {
      if (templates instanceof TemplateRegistry && dataSource) describe(templates);
    }

    canActivate(): boolean {
      return true;
    }
  }
  return openApi && handler ? [FilterableRoute, DescribedRoute] : [FilterableRoute];
}
