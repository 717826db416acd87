import { type CanActivate, Inject, Injectable, type OnModuleInit, Optional, type Type } from '@nestjs/common';
import { misconfigured } from '../errors/configuration.error.js';
import type { Template } from '../template/define-template.js';
import { getDataSourceToken } from './data-source-token.js';
import { describeRoute, type OpenApiOptions } from './openapi/describe-route.js';
import { dataSourceName, TemplateRegistry } from './template-registry.js';

const lacksModule = (): never =>
  misconfigured('@Filterable needs FilterableModule.forRoot() among the imports of the root module');

/**
 * Guards that exist for their constructors. Nest calls those before
 * `SwaggerModule.createDocument`, which is earlier than any lifecycle hook. The first makes the template known.
 * The second waits for the data source, so with a request-scoped one it is made only for a request.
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

    /** An application gets this far before it serves, and a testing module that is only compiled does not. */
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
