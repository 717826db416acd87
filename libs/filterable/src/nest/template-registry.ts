import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { getDataSourceToken } from '@nestjs/typeorm';
import type { DataSource } from 'typeorm';
import { misconfigured, ProblemList } from '../errors/configuration.error.js';
import { checkDatabase } from '../execution/check-database.js';
import { dataSourceOf, memoize } from '../model/metadata.js';
import { resolveSettings, type Settings } from '../specification/settings.js';
import type { Template } from '../template/define-template.js';
import { LIST_KEYS, refuseStrayKeys } from '../template/option-keys.js';
import { entityName, type ResolvedTemplate, resolveTemplate } from '../template/resolve-template.js';
import type { TemplateOptions } from '../template/template-options.js';
import { FILTERABLE_OPTIONS, type FilterableOptions } from './module-options.js';

export const dataSourceName = ({ options }: Template): string =>
  (options as TemplateOptions<unknown>).dataSource ?? 'default';

/** Resolves each template once, and at start-up reports the faults of all of them together. */
@Injectable()
export class TemplateRegistry implements OnModuleInit {
  readonly settings: Settings;
  private readonly known: Set<Template>;

  constructor(
    @Inject(FILTERABLE_OPTIONS) private readonly options: FilterableOptions,
    @Inject(ModuleRef) private readonly modules: ModuleRef,
  ) {
    refuseStrayKeys(options, [...LIST_KEYS, 'scopes', 'templates']);
    this.settings = resolveSettings(options);
    this.known = new Set(options.templates);
  }

  async onModuleInit(): Promise<void> {
    const problems = new ProblemList();
    for (const template of this.known) {
      const { resolved, problems: own } = this.resolution(template);
      if (resolved) await checkDatabase(resolved, own);
      problems.attempt(subjectOf(template), () => own.throwIfAny());
    }
    problems.attempt('scopes', () => this.checkScopedNames());
    problems.throwIfAny();
  }

  /** Has start-up check a template. */
  register(template: Template): void {
    this.known.add(template);
  }

  /** As much of a template as could be resolved. Its faults wait for start-up. */
  peek(template: Template): ResolvedTemplate | undefined {
    return this.resolution(template).resolved;
  }

  get(template: Template): ResolvedTemplate {
    const { resolved, problems } = this.resolution(template);
    problems.throwIfAny();
    return resolved!;
  }

  private readonly resolution = memoize((template: Template) => {
    const problems = new ProblemList();
    const resolved = problems.attempt('entity', () =>
      resolveTemplate(template, this.dataSourceFor(template), this.options, problems),
    );
    return { resolved, problems };
  });

  /** The scope of a misspelt entity would never apply. */
  private checkScopedNames(): void {
    const dataSources = [...this.known].flatMap((template) => this.peek(template)?.metadata ?? []).map(dataSourceOf);
    for (const { entity } of dataSources.length > 0 ? (this.options.scopes ?? []) : []) {
      const isUnknown = typeof entity === 'string' && !dataSources.some((dataSource) => dataSource.hasMetadata(entity));
      if (isUnknown) misconfigured(`no template's data source has an entity "${entity}"`);
    }
  }

  private dataSourceFor(template: Template): DataSource {
    const name = dataSourceName(template);
    try {
      return this.modules.get<DataSource>(getDataSourceToken(name), { strict: false });
    } catch {
      return misconfigured(`there is no data source named "${name}"`);
    }
  }
}

const subjectOf = (template: Template): string => `${entityName(template)} template`;
