import {
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Inject,
  Module,
  type OnModuleInit,
  Scope,
  type ConfigurableModuleAsyncOptions,
} from '@nestjs/common';
import { APP_FILTER, ModuleRef } from '@nestjs/core';
import { misconfigured } from '../errors/configuration.error.js';
import { DataSources } from './data-sources.js';
import { FilterableExceptionFilter } from './filterable-exception.filter.js';
import { FilterableService } from './filterable.service.js';
import { FILTERABLE_OPTIONS, type FilterableOptions } from './module-options.js';
import { wrapClassSerializer } from './serializer/wrap-serializer.js';
import { TemplateRegistry } from './template-registry.js';

const { ConfigurableModuleClass } = new ConfigurableModuleBuilder<FilterableOptions>({
  optionsInjectionToken: FILTERABLE_OPTIONS,
})
  .setClassMethodName('forRoot')
  .build();

/**
 * Import it once, in the root module.
 *
 * @example
 * imports: [TypeOrmModule.forRoot(options), FilterableModule.forRoot({ timeZone: 'Europe/Berlin' })]
 */
@Global()
@Module({
  providers: [
    { provide: FILTERABLE_OPTIONS, useValue: {} },
    DataSources.provider,
    TemplateRegistry,
    FilterableService,
    { provide: APP_FILTER, useClass: FilterableExceptionFilter },
  ],
  exports: [FILTERABLE_OPTIONS, TemplateRegistry, FilterableService],
})
export class FilterableModule extends ConfigurableModuleClass implements OnModuleInit {
  @Inject(ModuleRef) private readonly modules!: ModuleRef;

  /** Refuses the set-ups in which some routes would run without the module's scopes or its checks. */
  onModuleInit(): void {
    if (this.modules.introspect(FILTERABLE_OPTIONS).scope !== Scope.DEFAULT) {
      misconfigured('the options cannot depend on a request-scoped provider; scopes are given the request');
    }
    if (new Set(this.modules.get(TemplateRegistry, { strict: false, each: true })).size > 1) {
      misconfigured('FilterableModule is global, so import it only once');
    }
    wrapClassSerializer();
  }

  /** With options that are known now. */
  static override forRoot(options: FilterableOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  /** With options from a factory or a class, such as scopes that need a service. */
  static override forRootAsync(options: ConfigurableModuleAsyncOptions<FilterableOptions>): DynamicModule {
    return super.forRootAsync(options);
  }
}
