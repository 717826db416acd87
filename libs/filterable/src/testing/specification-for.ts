import type { ListDescription } from '../../../client/src/description-types.js';
import { requestError } from '../errors/list-request.error.js';
import { requireImported } from '../errors/undefined-import.js';
import { unconnectedCopy } from '../typeorm/unconnected.js';
import { DEFAULT_DATA_SOURCE } from '../nest/data-sources.js';
import { FilterableService } from '../nest/filterable.service.js';
import type { FilterableOptions } from '../nest/module-options.js';
import type { NormalizedOf } from '../nest/normalized-of.js';
import { dataSourceName, TemplateRegistry } from '../nest/template-registry.js';
import type { ListAPIRequest } from '../request/list-api-request.dto.js';
import { toPlainRequest } from '../request/plain-request.js';
import { rawRequestOf, readRequest } from '../request/read-request.js';
import { singleRowLookup } from '../request/single-row-lookup.js';
import { messagesFor } from '../settings/settings.js';
import type { ListSpecification } from '../specification/list-specification.js';
import type { Template } from '../template/define-template.js';
import type { AddedBy, GroupBy, ReturnedBy, WithReturns } from '../template/result-types.js';
import { type ModelOptions, unconnectedDataSource } from './unconnected-data-source.js';

/** What `FilterableModule.forRoot()` takes, and who is asking. */
export interface SpecificationForOptions extends FilterableOptions, ModelOptions {
  /** What scopes, custom filters, custom sorts and messages are given. */
  readonly request?: unknown;
  /** For `specificationFor`: reads the input as a route with `single` does. */
  readonly single?: boolean;
}

/**
 * What `@ListSpec()` would give for this input, with no application and no database. It rejects with a
 * `ListRequestError` for bad input, and with a `FilterableConfigurationError` for a faulty template.
 *
 * @param input A query string, or data in the shape of the JSON body.
 * @example
 * const spec = await specificationFor(userTemplate, 'age.gte=18&sort=-age');
 */
export function specificationFor<Entity, Options extends WithReturns>(
  template: Template<Entity, Options>,
  input: ListAPIRequest | Record<string, unknown> | string,
  options?: SpecificationForOptions,
): Promise<
  ListSpecification<
    Entity,
    AddedBy<Entity, Options>,
    GroupBy<Entity, Options> & Record<string, unknown>,
    ReturnedBy<Entity, Options>
  >
>;
/** The same, for a template with no `returns`, or one whose options are a type parameter. Its items are whole entities. */
export function specificationFor<Entity, Options = unknown>(
  template: Template<Entity, Options>,
  input: ListAPIRequest | Record<string, unknown> | string,
  options?: SpecificationForOptions,
): Promise<ListSpecification<Entity, AddedBy<Entity, Options>, GroupBy<Entity, Options> & Record<string, unknown>>>;
export async function specificationFor(
  template: Template,
  input: ListAPIRequest | Record<string, unknown> | string,
  { request, single, ...options }: SpecificationForOptions = {},
): Promise<ListSpecification<never, unknown, unknown>> {
  requireImported(template, 'The template of specificationFor');
  const templates = await registryFor(template, options);
  const service = new FilterableService(options, templates);
  if (!single) return service.build(template, input, request);

  const { lookup } = await templates.getDeclared(template, request);
  const parsed = readRequest(rawRequestOf(input), singleRowLookup(lookup));
  if (parsed.faults.items.length > 0) throw requestError(parsed.faults.items, messagesFor(lookup.settings, request));
  return service.build(template, toPlainRequest(parsed), request, { single });
}

/**
 * What `FilterableService.describe` would give, with no application and no database.
 *
 * @example
 * const { filters } = await descriptionFor(ticketTemplate, { scopes, request: { user: guest } });
 */
export async function descriptionFor(
  template: Template,
  { request, ...options }: SpecificationForOptions = {},
): Promise<ListDescription> {
  requireImported(template, 'The template of descriptionFor');
  return (await serviceFor(template, options)).describe(template, request);
}

/**
 * What `FilterableService.normalize` would give for this input, with no application and no database.
 *
 * @param input A query string, or data in the shape of the JSON body.
 * @example
 * const view = await normalizedFor(userTemplate, 'age.gte=18&sort=-age');
 */
export async function normalizedFor<T extends Template>(
  template: T,
  input: ListAPIRequest | Record<string, unknown> | string,
  { request, ...options }: SpecificationForOptions = {},
): Promise<NormalizedOf<T>> {
  requireImported(template, 'The template of normalizedFor');
  const service = await serviceFor(template, options);
  return service.normalize(template, input, request);
}

type ModuleOptions = FilterableOptions & ModelOptions;

async function serviceFor(template: Template, options: ModuleOptions): Promise<FilterableService> {
  return new FilterableService(options, await registryFor(template, options));
}

async function registryFor(
  template: Template,
  { database, entities = [], ...options }: ModuleOptions,
): Promise<TemplateRegistry> {
  const given = dataSourceName(template) === DEFAULT_DATA_SOURCE ? options.dataSource : undefined;
  const model = await (typeof given === 'object'
    ? unconnectedCopy(given)
    : unconnectedDataSource([template.entity, ...entities], { database }));
  // It stands for whichever data source the template names.
  const dataSources = { model, shared: () => model, all: () => [model], forRequest: () => Promise.resolve(model) };
  return new TemplateRegistry(options, dataSources);
}
