import { Inject, Injectable } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import type { ListDescription } from '../../../client/src/description-types.js';
import { bindRequest } from '../binding/bind-request.js';
import { withChildScopes } from '../binding/child-scopes.js';
import { normalizeRequest } from '../binding/normalize-request.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { adviseIndexes, type IndexAdvice } from '../execution/debugging/advise-indexes.js';
import { isJsonObject } from '../helpers/objects.js';
import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import type { NormalizedRequest } from '../request/normalized-request.js';
import { rawRequestOf, readRequest } from '../request/read-request.js';
import { describeList } from '../schemas/description/describe-list.js';
import { defaultSettings, resolveSettings, settingsAt } from '../settings/settings.js';
import { ListSpecification, queryOf } from '../specification/list-specification.js';
import type { Specification } from '../specification/specification.js';
import { withScopesOf } from '../specification/views.js';
import type { Template } from '../template/define-template.js';
import { routeForCaller } from '../template/protocol-route.js';
import type { AddedBy, GroupBy, ReturnedBy, WithReturns } from '../template/result-types.js';
import { activateScopes, type ActiveScopes } from '../template/scopes.js';
import { faultsFoundIn } from './http-request.js';
import { reporterFor } from './list-reporter.js';
import { FILTERABLE_OPTIONS, type FilterableOptions } from './module-options.js';
import type { NormalizedOf } from './normalized-of.js';
import { logger } from './start-up-checks.js';
import { TemplateRegistry } from './template-registry.js';

/** How `FilterableService.build` judges its input. */
interface BuildOptions {
  /** Makes a specification for one row: the template's default and required filters do not apply, nor does `dynamic`. */
  readonly single?: boolean;
}

const NO_SCOPES: ActiveScopes = { scopes: [], fieldScopes: [] };

const warn = (message: string): void => logger.warn(message);

/** Makes list specifications with no HTTP request: for services, GraphQL resolvers and message handlers. */
@Injectable()
export class FilterableService {
  constructor(
    @Inject(FILTERABLE_OPTIONS) private readonly options: FilterableOptions,
    @Inject(TemplateRegistry) private readonly templates: TemplateRegistry,
  ) {}

  /**
   * Judges untrusted input by a template, or throws a `ListRequestError`.
   *
   * @param input Data in the shape of the JSON body, a query string, or what `ListRequestPipe` gave, or any copy of that.
   * @param request What scopes, custom filters, custom sorts and messages are given.
   * @example
   * const spec = await this.filterable.build(userTemplate, { filter: 'age >= :age', params: { age: 18 } });
   */
  build<Entity, Options extends WithReturns>(
    template: Template<Entity, Options>,
    input: ListAPIRequest | Record<string, unknown> | string,
    request?: unknown,
    options?: BuildOptions,
  ): Promise<
    ListSpecification<
      Entity,
      AddedBy<Entity, Options>,
      GroupBy<Entity, Options> & Record<string, unknown>,
      ReturnedBy<Entity, Options>
    >
  >;
  /** The same, for a template with no `returns`, or one whose options are a type parameter. Its items are whole entities. */
  build<Entity, Options = unknown>(
    template: Template<Entity, Options>,
    input: ListAPIRequest | Record<string, unknown> | string,
    request?: unknown,
    options?: BuildOptions,
  ): Promise<ListSpecification<Entity, AddedBy<Entity, Options>, GroupBy<Entity, Options> & Record<string, unknown>>>;
  async build(
    template: Template,
    input: ListAPIRequest | Record<string, unknown> | string,
    request?: unknown,
    options: BuildOptions = {},
  ): Promise<ListSpecification<never, unknown, unknown>> {
    refuseStrayKeys(options, ['single'], 'build');
    const { single = false } = options;
    // A caller's own fields are filters, sorts and facets, of which one row has no need.
    const resolved = await (single
      ? this.templates.getDeclared(template, request)
      : this.templates.get(template, request));
    const raw = rawRequestOf(input, faultsFoundIn(request));
    const parsed = readRequest(raw, resolved.lookup);
    const wasReadBefore = isJsonObject(input) && Boolean(input.parseContext);
    const query = await bindRequest(parsed, resolved, await this.scopesFor(request), request, single);
    const protocolInput = resolved.settings.options.protocol && {
      route: routeForCaller(resolved, query.fieldScopes),
      queryString: wasReadBefore ? undefined : (raw.queryString ?? ''),
    };
    return new ListSpecification({ ...query, protocolInput, warn, report: reporterFor(this.options, request) });
  }

  /**
   * What one caller may ask of a template in a JSON body, and what its items hold, as plain JSON for a filter form, a
   * grid or an assistant. It names nothing that a field scope hides from that caller, and runs no SQL.
   *
   * @param request What scopes, labels, defaults and custom sorts are given.
   * @example
   * const { filters, sorts, columns } = await this.filterable.describe(ticketTemplate, request);
   */
  async describe(template: Template, request?: unknown): Promise<ListDescription> {
    const resolved = await this.templates.get(template, request);
    return describeList(resolved, await this.scopesFor(request), request);
  }

  /**
   * Checks any input that `build` takes, and gives it as a JSON body in one spelling, for storing or for showing in a form.
   * It has no paging, and nothing of scopes or defaults. An unknown name is refused, as is what a body cannot say.
   *
   * @example
   * await this.filterable.normalize(userTemplate, 'age[$gte]=18&sort=-age', request);
   * // { filters: [{ field: 'age', operator: 'gte', value: 18 }], sorts: [{ field: 'age', direction: 'DESC' }] }
   */
  normalize<T extends Template>(
    template: T,
    input: ListAPIRequest | Record<string, unknown> | string,
    request?: unknown,
  ): Promise<NormalizedOf<T>>;
  async normalize(
    template: Template,
    input: ListAPIRequest | Record<string, unknown> | string,
    request?: unknown,
  ): Promise<NormalizedRequest> {
    const resolved = await this.templates.get(template, request);
    const parsed = readRequest(rawRequestOf(input, faultsFoundIn(request)), resolved.lookup);
    return normalizeRequest(parsed, resolved, await this.scopesFor(request), request);
  }

  /**
   * Puts a specification from code under the module's scopes, options and operators.
   *
   * @example
   * await findAll(this.tasks, await this.filterable.scoped(task.where('done', 'eq', false), request));
   */
  async scoped<
    Entity,
    Extra = unknown,
    Group extends Record<string, unknown> = Record<string, unknown>,
    Returned = unknown,
  >(
    specification: ListSpecification<Entity, Extra, Group, Returned> | Specification<Entity>,
    request?: unknown,
  ): Promise<ListSpecification<Entity, NoInfer<Extra>, NoInfer<Group>, NoInfer<Returned>>> {
    const query = queryOf(specification);
    const { isZoneInUse, now } = query.settings;
    const settings =
      query.settings === defaultSettings
        ? this.templates.settings
        : { ...resolveSettings(this.options, query.settings.options), isZoneInUse, now };
    const scopes = await this.scopesFor(request);
    const report = reporterFor(this.options, request);
    const scoped = { ...query, ...scopes, settings: settingsAt(settings, request), request, warn, report };
    // The scopes of an earlier caller are replaced, but those that a view brought stay.
    return new ListSpecification(await withChildScopes(withScopesOf(query.views ?? [], scoped)));
  }

  /**
   * The indexes that the templates of all routes, and those in the module's `templates`, have a use for and the
   * database lacks. It never changes the schema.
   *
   * @param options.dataSource The one database to look at. Needed where each tenant has its own.
   * @example
   * for (const { sql, reasons } of await this.filterable.adviseIndexes()) console.log(`${sql}; -- ${reasons[0]}`);
   */
  async adviseIndexes(options: { readonly dataSource?: DataSource } = {}): Promise<IndexAdvice[]> {
    refuseStrayKeys(options, ['dataSource'], 'adviseIndexes');
    const advice: IndexAdvice[] = [];
    for (const [name, templates] of this.templates.connected(options.dataSource))
      advice.push(...(await adviseIndexes(name, templates)));
    return advice;
  }

  private scopesFor(request: unknown): ActiveScopes | Promise<ActiveScopes> {
    const { scopes } = this.options;
    return scopes?.length ? activateScopes(scopes, request) : NO_SCOPES;
  }
}
