import { type Provider, Scope } from '@nestjs/common';
import { ContextIdFactory, ModuleRef, ModulesContainer } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { attempt } from '../helpers/attempt.js';
import { isDataSource } from '../typeorm/metadata.js';
import { unconnectedCopy } from '../typeorm/unconnected.js';
import { getDataSourceToken } from './data-source-token.js';
import { FILTERABLE_OPTIONS, type FilterableOptions } from './module-options.js';

export const DEFAULT_DATA_SOURCE = 'default';

/** Finds the data source that a template is checked against: at start-up if there is one, and else for a request. */
export class DataSources {
  static readonly provider: Provider = {
    provide: DataSources,
    inject: [FILTERABLE_OPTIONS, ModuleRef, ModulesContainer],
    async useFactory({ dataSource }: FilterableOptions, modules: ModuleRef, container: ModulesContainer) {
      if (dataSource === undefined || typeof dataSource === 'function')
        return new DataSources(modules, container, undefined, dataSource);
      if (!isDataSource(dataSource)) misconfigured('"dataSource" must be a DataSource, or a function that gives one');
      const model = dataSource.isInitialized ? dataSource : await unconnectedCopy(dataSource);
      return new DataSources(modules, container, model);
    },
  };

  constructor(
    private readonly modules: ModuleRef,
    private readonly container: ModulesContainer,
    /** What the options give in place of the default data source. */
    readonly model?: DataSource,
    private readonly ofRequest?: (request: unknown) => DataSource | Promise<DataSource>,
  ) {}

  /** The data source of that name, or `undefined` if each request has its own. */
  shared(name: string): DataSource | undefined {
    if (name === DEFAULT_DATA_SOURCE && (this.model ?? this.ofRequest)) return this.model;
    const token = getDataSourceToken(name);
    try {
      const isShared = this.modules.introspect(token).scope === Scope.DEFAULT;
      return isShared ? this.modules.get<DataSource>(token, { strict: false }) : undefined;
    } catch {
      const advice = '; if the application makes its own, give FilterableModule the option "dataSource"';
      return misconfigured(`there is no data source named "${name}"${name === DEFAULT_DATA_SOURCE ? advice : ''}`);
    }
  }

  /** The data source that a request has under a name that is not shared. */
  async forRequest(name: string, request: unknown): Promise<DataSource> {
    const found: unknown =
      name === DEFAULT_DATA_SOURCE && this.ofRequest
        ? await this.ofRequest(request)
        : await this.resolve(name, request);
    return isDataSource(found) ? found : misconfigured(`the request has no data source named "${name}"`);
  }

  /** Every shared data source of the application, whether or not a template uses it. */
  all(): DataSource[] {
    const providers = [...this.container.values()].flatMap((module) => [...module.providers.values()]);
    // A provider may be a proxy that throws when it is touched outside a request.
    const instances = [this.model, ...providers.map(({ instance }) => instance)];
    return instances.filter((instance): instance is DataSource => attempt(() => isDataSource(instance)) ?? false);
  }

  private resolve(name: string, request: unknown): Promise<unknown> {
    if (typeof request !== 'object' || !request) {
      misconfigured(
        `the data source "${name}" is request-scoped, so pass the request, or give FilterableModule the option "dataSource"`,
      );
    }
    const context = ContextIdFactory.getByRequest(request);
    // Nest has made a context only if the route depends on a request-scoped provider; else each call gives a new one.
    if (context !== ContextIdFactory.getByRequest(request)) {
      const payload: unknown = context.payload;
      this.modules.registerRequestByContextId(
        typeof payload === 'object' ? Object.assign(Object.create(request), payload) : (payload ?? request),
        context,
      );
    }
    return this.modules.resolve(getDataSourceToken(name), context, { strict: false });
  }
}
