import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import { checkDefaults } from '../binding/bind-defaults.js';
import { ConfigurationProblems, misconfigured } from '../errors/configuration.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { requireImported } from '../errors/undefined-import.js';
import { checkDatabase } from '../execution/check-database.js';
import { isObject } from '../helpers/objects.js';
import { LIST_KEYS } from '../settings/list-option-keys.js';
import { resolveSettings, type Settings } from '../settings/settings.js';
import type { Template } from '../template/define-template.js';
import { TEMPLATE_KEYS } from '../template/option-keys.js';
import { entityName, type ResolvedTemplate, resolveTemplate } from '../template/resolve-template.js';
import type { TemplateOptions } from '../template/template-options.js';
import { DataSources, DEFAULT_DATA_SOURCE } from './data-sources.js';
import { DynamicTemplates } from './dynamic-templates.js';
import { FILTERABLE_OPTIONS, type FilterableOptions } from './module-options.js';
import { checkScopedEntities, logger, warnOfUnsetSecret } from './start-up-checks.js';

const optionsOf = ({ options }: Template): TemplateOptions<unknown> => options as TemplateOptions<unknown>;

export const dataSourceName = (template: Template): string => optionsOf(template).dataSource ?? DEFAULT_DATA_SOURCE;

interface Resolution {
  readonly resolved?: ResolvedTemplate;
  readonly problems: ConfigurationProblems;
}

/**
 * Resolves each template once, and at start-up reports the problems of all of them together. Where each request has
 * a data source of its own, the first request's stands for all: tenants have the same entities.
 */
@Injectable()
export class TemplateRegistry implements OnModuleInit {
  readonly settings: Settings;
  private readonly known: Set<Template>;
  private readonly resolutions = new WeakMap<Template, Resolution>();
  /** The names of the per-request data sources that every known template has been tried on. */
  private readonly checkedDataSourceNames = new Set<string>();
  private readonly dynamicTemplates = new DynamicTemplates((resolved) => this.hasDatabase(resolved));
  /** For each HTTP request on a route, the templates with its dynamic fields. A copy of a request has none. */
  private readonly dynamicByRequest = new WeakMap<object, Map<Template, Promise<ResolvedTemplate>>>();

  constructor(
    @Inject(FILTERABLE_OPTIONS) readonly options: FilterableOptions,
    @Inject(DataSources) private readonly dataSources: Pick<DataSources, keyof DataSources>,
  ) {
    refuseStrayKeys(options, [
      ...LIST_KEYS,
      'scopes',
      'templates',
      'dataSource',
      'openApiVersion',
      'errorBody',
      'onList',
    ]);
    if (options.onList !== undefined && typeof options.onList !== 'function')
      misconfigured('onList must be a function');
    if (![undefined, '3.0', '3.1'].includes(options.openApiVersion))
      misconfigured('openApiVersion must be "3.0" or "3.1"');
    options.templates?.forEach((template, index) => requireImported(template, `templates[${index}]`));
    options.scopes?.forEach((scope, index) => requireImported(scope, `scopes[${index}]`));
    this.settings = resolveSettings(options);
    this.known = new Set(options.templates);
  }

  async onModuleInit(): Promise<void> {
    warnOfUnsetSecret(this.options, 'options');
    const problems = new ConfigurationProblems();
    let waitsForRequest = false;
    for (const template of this.known) {
      warnOfUnsetSecret(optionsOf(template), labelOf(template));
      const resolution = this.sharedResolution(template);
      if (resolution) await this.checkOnDatabase(resolution);
      else waitsForRequest = true;
      const own = resolution?.problems ?? this.problemsOfOptions(template);
      problems.attempt(labelOf(template), () => own.throwIfAny());
    }
    if (!waitsForRequest) problems.attempt('scopes', () => this.checkScopes());
    problems.throwIfAny();
  }

  /** Adds a template to those that are checked at start-up. */
  register(template: Template): void {
    this.known.add(template);
  }

  /** Whether a template can be resolved with no data source from Nest. */
  hasModelFor(template: Template): boolean {
    return this.dataSources.model !== undefined && dataSourceName(template) === DEFAULT_DATA_SOURCE;
  }

  /** As much of a template as could be resolved. Its problems are reported at start-up. */
  peek(template: Template): ResolvedTemplate | undefined {
    return this.sharedResolution(template)?.resolved;
  }

  /** The resolved template as it was declared. It throws if the template has problems. */
  async getDeclared(template: Template, request: unknown): Promise<ResolvedTemplate> {
    requireImported(template, 'The template');
    const { resolved, problems } = this.sharedResolution(template) ?? (await this.firstResolution(template, request));
    problems.throwIfAny();
    return resolved!;
  }

  /** The resolved template, with the fields that its `dynamic` gives for this request. It throws if the template has problems. */
  async get(template: Template, request: unknown): Promise<ResolvedTemplate> {
    const resolved = await this.getDeclared(template, request);
    if (!resolved.options.dynamic) return resolved;

    const remembered = isObject(request) ? this.dynamicByRequest.get(request) : undefined;
    const withFields = remembered?.get(template) ?? this.dynamicTemplates.forRequest(resolved, request);
    remembered?.set(template, withFields);
    return withFields;
  }

  /**
   * The same for a route. From now on `dynamic` is called once for this request, so that reading and binding agree. That
   * is not so for other callers, whose `request` may be an object that lives for hours.
   */
  getForRoute(template: Template, request: object): Promise<ResolvedTemplate> {
    if (optionsOf(template).dynamic && !this.dynamicByRequest.has(request))
      this.dynamicByRequest.set(request, new Map());
    return this.get(template, request);
  }

  /** The known templates by the name of their data source, resolved against `given` if it has their entity. */
  connected(given?: DataSource): Map<string, ResolvedTemplate[]> {
    const byName = new Map<string, ResolvedTemplate[]>();
    for (const template of this.known) {
      if (given && !given.hasMetadata(template.entity)) continue;
      const name = dataSourceName(template);
      const dataSource = given ?? this.dataSources.shared(name);
      if (!dataSource?.isInitialized)
        misconfigured(`the data source "${name}" has no connection of its own; pass a connected one as "dataSource"`);
      const { resolved, problems } = this.resolve(template, dataSource);
      problems.throwIfAny();
      byName.set(name, [...(byName.get(name) ?? []), resolved!]);
    }
    return byName;
  }

  /** Resolves a template on the data source that all requests share. It is `undefined` until a request comes, if each has its own. */
  private sharedResolution(template: Template): Resolution | undefined {
    const known = this.resolutions.get(template);
    if (known) return known;
    const problems = new ConfigurationProblems();
    const found = problems.attempt('entity', () => ({ dataSource: this.dataSources.shared(dataSourceName(template)) }));
    if (found && !found.dataSource) return undefined;
    const resolution = found?.dataSource ? this.resolve(template, found.dataSource) : { problems };
    this.resolutions.set(template, resolution);
    return resolution;
  }

  private async firstResolution(template: Template, request: unknown): Promise<Resolution> {
    const name = dataSourceName(template);
    const dataSource = await this.dataSources.forRequest(name, request);
    this.checkScopes(dataSource);
    if (!this.checkedDataSourceNames.has(name)) {
      this.checkedDataSourceNames.add(name);
      for (const other of this.known) {
        if (other !== template && dataSourceName(other) === name) await this.logProblems(other, dataSource);
      }
    }
    return this.tryOnTenant(template, dataSource);
  }

  /** Logs the problems of a template that no request has asked for yet. */
  private async logProblems(template: Template, dataSource: DataSource): Promise<void> {
    try {
      await this.tryOnTenant(template, dataSource);
    } catch (error) {
      logger.error(`${labelOf(template)}: ${(error as Error).message}`);
    }
  }

  /** Resolves a template on one tenant's data source. Only a success is cached, so one tenant's problem cannot fail the others. */
  private async tryOnTenant(template: Template, dataSource: DataSource): Promise<Resolution> {
    const resolution = this.resolve(template, dataSource);
    await this.checkOnDatabase(resolution);
    resolution.problems.throwIfAny();
    this.resolutions.set(template, resolution);
    return resolution;
  }

  private resolve(template: Template, dataSource: DataSource): Resolution {
    const problems = new ConfigurationProblems();
    const resolved = problems.attempt('entity', () => resolveTemplate(template, dataSource, this.options, problems));
    if (resolved) checkDefaults(resolved, problems);
    return { resolved, problems };
  }

  private async checkOnDatabase({ resolved, problems }: Resolution): Promise<void> {
    if (resolved && this.hasDatabase(resolved)) await checkDatabase(resolved, problems);
  }

  /** Whether the template was resolved on anything but a model that is never connected. */
  private hasDatabase({ metadata, options }: ResolvedTemplate): boolean {
    return !this.hasModelFor({ entity: metadata.target, options }) || this.dataSources.model!.isInitialized;
  }

  /** What can be checked with no entity at hand. */
  private problemsOfOptions(template: Template): ConfigurationProblems {
    const problems = new ConfigurationProblems();
    problems.attempt('options', () => resolveSettings(this.options, optionsOf(template)));
    problems.attempt('options', () => refuseStrayKeys(optionsOf(template), TEMPLATE_KEYS));
    return problems;
  }

  private checkScopes(...ofRequest: DataSource[]): void {
    if (this.options.scopes?.length)
      checkScopedEntities(this.options.scopes, [...this.dataSources.all(), ...ofRequest]);
  }
}

const labelOf = (template: Template): string => `${entityName(template)} template`;
