import { checkDefaults } from '../binding/bind-defaults.js';
import { ConfigurationProblems, misconfigured } from '../errors/configuration.error.js';
import { filterLack } from '../execution/check-database.js';
import { memoize } from '../helpers/memoize.js';
import { isJsonObject } from '../helpers/objects.js';
import { withDynamicFields } from '../template/resolve-dynamic.js';
import type { ResolvedFilter } from '../template/resolve-filter.js';
import type { ResolvedTemplate } from '../template/resolve-template.js';
import type { DynamicFields } from '../template/template-options.js';
import { logger } from './start-up-checks.js';
import { ThrottledLog } from './throttled-log.js';

/** Adds each request's dynamic fields to a template. A resolution lives only as long as the object that `dynamic` returned. */
export class DynamicTemplates {
  private readonly log = new ThrottledLog((line) => logger.warn(line));

  private readonly resolverOf = memoize((declared: ResolvedTemplate) =>
    memoize((fields: DynamicFields) => this.resolve(declared, fields)),
  );

  /** @param hasDatabase False where a template is only checked against entities, as in a test with no connection. */
  constructor(private readonly hasDatabase: (template: ResolvedTemplate) => boolean) {}

  /** If `dynamic` throws, so does this. Going on without its fields would ignore the request's conditions on them. */
  async forRequest(declared: ResolvedTemplate, request: unknown): Promise<ResolvedTemplate> {
    const fields = await declared.options.dynamic!(request);
    if (fields === undefined || fields === null) return declared;
    if (!isJsonObject(fields)) misconfigured('dynamic must return { filters, sorts, facets }, or nothing');
    return this.resolverOf(declared)(fields);
  }

  private resolve(declared: ResolvedTemplate, fields: DynamicFields): ResolvedTemplate {
    return withDynamicFields(declared, fields, {
      checkFilter: (filter) => this.checkFilter(filter, declared),
      report: (problem) => this.log.add(`${declared.metadata.name} template: dynamic: left out ${problem}`),
    });
  }

  /** What start-up checks of a declared filter, once it is resolved. */
  private checkFilter(filter: ResolvedFilter, declared: ResolvedTemplate): void {
    const lack = this.hasDatabase(declared) ? filterLack(filter, declared.metadata) : undefined;
    if (lack) misconfigured(lack);
    if (filter.default === undefined) return;
    const problems = new ConfigurationProblems();
    checkDefaults({ ...declared, filters: new Map([[filter.name, filter]]) }, problems);
    problems.throwIfAny();
  }
}
