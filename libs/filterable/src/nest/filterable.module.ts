import {
  ConfigurableModuleBuilder,
  type DynamicModule,
  Global,
  Module,
  type ConfigurableModuleAsyncOptions,
} from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { FilterableExceptionFilter } from './filterable-exception.filter.js';
import { FilterableService } from './filterable.service.js';
import { FILTERABLE_OPTIONS, type FilterableOptions } from './module-options.js';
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
  providers: [TemplateRegistry, FilterableService, { provide: APP_FILTER, useClass: FilterableExceptionFilter }],
  exports: [FILTERABLE_OPTIONS, TemplateRegistry, FilterableService],
})
export class FilterableModule extends ConfigurableModuleClass {
  /** With options that are known now. */
  static override forRoot(options: FilterableOptions = {}): DynamicModule {
    return super.forRoot(options);
  }

  /** With options from a factory or a class, such as scopes that need a service. */
  static override forRootAsync(options: ConfigurableModuleAsyncOptions<FilterableOptions>): DynamicModule {
    return super.forRootAsync(options);
  }
}
