import { Inject, Injectable } from '@nestjs/common';
import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import { notesOf } from '../request/provenance.js';
import { readRequest } from '../request/read-request.js';
import type { ListQuery } from '../specification/list-query.js';
import { type AnySpecification, ListSpecification, queryOf } from '../specification/list-specification.js';
import { defaultSettings, resolveSettings, settingsAt } from '../specification/settings.js';
import { bindRequest } from '../binding/bind-request.js';
import type { Template } from '../template/define-template.js';
import { activateScopes, evaluateScope } from '../template/scopes.js';
import { FILTERABLE_OPTIONS, type FilterableOptions } from './module-options.js';
import { TemplateRegistry } from './template-registry.js';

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
   * @param input Data in the shape of the JSON body, or a query string.
   * @param request What scopes, custom filters, custom sorts and messages are given.
   * @example
   * const spec = await this.filterable.build(userTemplate, { filter: 'age >= :age', params: { age: 18 } });
   */
  async build<Entity>(
    template: Template<Entity>,
    input: ListAPIRequest | Record<string, unknown> | string,
    request?: unknown,
  ): Promise<ListSpecification<Entity>> {
    const resolved = await this.templates.get(template, request);
    const raw = typeof input === 'string' ? { queryString: input.replace(/^\?/, '') } : { body: input };
    const list = input && typeof input === 'object' && notesOf(input) ? input : readRequest(raw, resolved.vocabulary);
    const query = bindRequest(list, notesOf(list)!, resolved, request);

    const { options } = resolved;
    const own = options.scope && (await evaluateScope((given) => options.scope!(given), request));
    return this.inScopes(
      own ? { ...query, constraints: [...query.constraints, { kind: 'scope', member: own }] } : query,
      request,
    );
  }

  /**
   * Puts a specification from code under the module's entity scopes, options and operators.
   *
   * @example
   * await findAll(this.tasks, await this.filterable.scoped(task.where('done', 'eq', false), request));
   */
  async scoped<Entity>(specification: AnySpecification<Entity>, request?: unknown): Promise<ListSpecification<Entity>> {
    const query = queryOf(specification);
    const { isZoneInUse, now } = query.settings;
    const settings =
      query.settings === defaultSettings
        ? this.templates.settings
        : { ...resolveSettings(this.options, query.settings.options), isZoneInUse, now };
    return this.inScopes({ ...query, settings: settingsAt(settings, request), request }, request);
  }

  private async inScopes<Entity>(query: ListQuery, request: unknown): Promise<ListSpecification<Entity>> {
    const { scopes } = this.options;
    return new ListSpecification(scopes?.length ? { ...query, scopes: await activateScopes(scopes, request) } : query);
  }
}
