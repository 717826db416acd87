// `@nestjs/swagger` reads its input from metadata. Writing that here, instead of importing its decorators,
// keeps the package optional in both module formats.
import { RequestMethod, type Type } from '@nestjs/common';
import { EXPORT_TYPES } from '../../execution/export/export-formats.js';
import type { HiddenFields } from '../../model/hidden-fields.js';
import { singleRowLookup } from '../../request/single-row-lookup.js';
import type { ResolvedTemplate } from '../../template/resolve-template.js';
import { IGNORED_HEADER } from '../ignored-header.js';
import type { FilterableOptions } from '../module-options.js';
import { HTTP_CODE } from '../route-metadata.js';
import { guardedFields } from '../../schemas/guarded-fields.js';
import { modelName, namedModel } from './named-model.js';
import type { Answer } from '../../schemas/option-schemas.js';
import { pageResponse, protocolParameters } from './protocol-parts.js';
import { queryParameters, singleRowParameters } from './query-parameters.js';
import { bodySchema, groupProperties } from '../../schemas/request-body.js';
import { entitySchema, errorSchema, groupSchema, neighborsSchema } from '../../schemas/responses.js';
import type { NamedArgument } from './route-arguments.js';
import { objectOf, type Schema, TEXT, withNullTypes } from '../../schemas/schemas.js';

/** How a route is described in OpenAPI. */
export interface OpenApiOptions {
  /** What it answers with. Default: `groups` if the template has them, else `page`. */
  readonly answer?: Answer;
  /** The class that describes one item, for a page that is mapped to DTOs. */
  readonly item?: Type<unknown>;
  /** Gives every field and operator a parameter of its own, however many there are. */
  readonly allInputs?: boolean;
}

/** What the decorator knows of a route. */
export interface RouteDescription extends OpenApiOptions {
  /** The route takes a body of its own, so its filters are described in the query string. */
  readonly hasOwnBody?: boolean;
  readonly isSingle?: boolean;
  readonly namedArguments?: readonly NamedArgument[];
}

const PARAMETERS = 'swagger/apiParameters';
const RESPONSES = 'swagger/apiResponse';
const MODELS = 'swagger/apiExtraModels';
const APPLICATION_DESCRIPTION = 'nestjs-filterable:own-openapi';

interface Description {
  readonly parameters: readonly Schema[];
  readonly responses: Readonly<Record<string, Schema>>;
  readonly models: readonly unknown[];
}

/** Writes a route's parameters, responses and models into its handler's metadata. The application's own decorators win. */
export function describeRoute(
  handler: object,
  template: ResolvedTemplate,
  options: RouteDescription,
  moduleOptions: FilterableOptions,
): void {
  const own = applicationDescription(handler);
  const { parameters, responses, models } = libraryDescription(handler, template, options, moduleOptions);
  const isReplaced = (ours: Schema): boolean =>
    own.parameters.some((theirs) => theirs.in === ours.in && (ours.in === 'body' || theirs.name === ours.name));
  const added = parameters.filter((parameter) => !isReplaced(parameter));
  // Up to version 11, `@nestjs/swagger` merges `@Param('id')` with the first entry of that name, even one in the query.
  const namesakes = (options.namedArguments ?? []).filter(
    (argument) => added.some(({ name }) => name === argument.name) && !isReplaced({ ...argument }),
  );
  Reflect.defineMetadata(PARAMETERS, [...own.parameters, ...namesakes, ...added], handler);
  Reflect.defineMetadata(RESPONSES, mergedResponses(handler, responses, own.responses), handler);
  Reflect.defineMetadata(MODELS, [...own.models, ...models], handler);
}

/** Whether a response says nothing of its body. The Nest CLI's plugin gives `Object` for any interface, such as `Page`. */
const lacksBody = ({ type, schema, content, standardSchema }: Schema): boolean =>
  (type === undefined || type === Object) && !schema && !content && !standardSchema;

/** The application's responses win, but one that has no body keeps ours. */
function mergedResponses(handler: object, ours: Description['responses'], own: Description['responses']): object {
  const merged = { ...ours };
  for (const [status, response] of Object.entries(own)) {
    const { type: _type, isArray: _isArray, description, ...rest } = response;
    // The plugin expects a POST to answer 201, not seeing that `@Filterable` has it answer 200.
    const isNeverSent = status === '201' && Reflect.getMetadata(HTTP_CODE, handler) === 200;
    if (lacksBody(response) && isNeverSent && !description) continue;
    merged[status] =
      lacksBody(response) && ours[status]
        ? { ...rest, ...ours[status], ...(Boolean(description) && { description }) }
        : response;
  }
  return merged;
}

/** What the application's decorators said, which wins. It is kept apart, since several applications can share a controller. */
function applicationDescription(handler: object): Description {
  const read = <T>(key: string, fallback: T): T => (Reflect.getMetadata(key, handler) as T | undefined) ?? fallback;
  const own = read<Description>(APPLICATION_DESCRIPTION, {
    parameters: read(PARAMETERS, []),
    responses: read(RESPONSES, {}),
    models: read(MODELS, []),
  });
  Reflect.defineMetadata(APPLICATION_DESCRIPTION, own, handler);
  return own;
}

function libraryDescription(
  handler: object,
  template: ResolvedTemplate,
  options: RouteDescription,
  moduleOptions: FilterableOptions,
): Description {
  const { isSingle, allInputs } = options;
  const answer = options.answer ?? (template.options.groups && !isSingle ? 'groups' : 'page');
  const guarded = guardedFields(template.metadata, moduleOptions.scopes);
  const inDocument = <T extends Schema>(part: T): T =>
    moduleOptions.openApiVersion === '3.1' ? withNullTypes(part) : part;
  const error = moduleOptions.errorBody ? {} : errorSchema;
  const item = options.item ?? itemModel(template, answer, guarded, inDocument);
  const itemSchema = { $ref: `#/components/schemas/${schemaName(item)}` };
  const responses = {
    200: isSingle ? singleRowResponse(itemSchema, template) : listResponse(answer, itemSchema, template),
    400: { description: 'Every fault of the request', schema: error },
    ...((guarded.isActive || typeof template.options.deleted === 'function') && {
      403: { description: 'The request asks for what the caller may not see', schema: error },
    }),
  };
  const showsItems = answer === 'page' || answer === 'groups' || options.item !== undefined;
  const described = { responses: inDocument(responses), models: showsItems ? [item] : [] };
  if (isSingle)
    return {
      ...described,
      parameters: protocolParameters(singleRowLookup(template.lookup)) ?? singleRowParameters(template),
    };
  if (Reflect.getMetadata('method', handler) === RequestMethod.GET || options.hasOwnBody)
    return {
      ...described,
      parameters: protocolParameters(template.lookup) ?? queryParameters(template, answer, allInputs),
    };

  const name = modelName(template, 'FilterGroup', groupProperties(template, ''));
  const group = namedModel(name, objectOf(groupProperties(template, name)), (schema) => schema);
  const body = { in: 'body', required: false, type: String, schema: bodySchema(template, name, answer) };
  return { ...described, parameters: [body], models: [...described.models, group] };
}

function listResponse(answer: Answer, item: Schema, template: ResolvedTemplate): Schema {
  if (answer === 'export') return exportResponse(template);
  if (answer === 'neighbors') return { description: 'The keys on either side', schema: neighborsSchema(template) };
  return pageResponse(item, template);
}

function singleRowResponse(item: Schema, template: ResolvedTemplate): Schema {
  return { description: 'One item', schema: item, ...ignoredHeaderOf(template) };
}

function exportResponse(template: ResolvedTemplate): Schema {
  const content = Object.fromEntries(Object.values(EXPORT_TYPES).map((type) => [type, { schema: TEXT }]));
  return { description: 'Every matching item', content, ...ignoredHeaderOf(template) };
}

/** The `headers` of a response that has no `meta.ignored`. Under `strict` nothing is ignored. */
function ignoredHeaderOf({ settings }: ResolvedTemplate): Schema {
  const ignored = { description: 'The unknown names of the request: percent-encoded, between commas', schema: TEXT };
  return settings.strict ? {} : { headers: { [IGNORED_HEADER]: ignored } };
}

function schemaName(model: Type<unknown>): string {
  const renamed = Reflect.getOwnMetadata('swagger/apiSchema', model) as { name?: string }[] | undefined;
  return renamed?.at(-1)?.name ?? model.name;
}

/** The model of a row or a group. Its name changes with what the template adds, and not with the entity's columns. */
function itemModel(
  template: ResolvedTemplate,
  answer: Answer,
  guarded: HiddenFields,
  inDocument: (schema: Schema) => Schema,
): Type<unknown> {
  if (answer === 'groups') {
    const schema = groupSchema(template);
    return namedModel(modelName(template, 'Group', schema), schema, inDocument);
  }
  const { load, include, fields, options } = template;
  const schema = entitySchema(template, guarded);
  const loaded = (loadable: (typeof load)[number]): unknown =>
    typeof loadable === 'string' ? loadable : [loadable.name, (schema.properties as Schema)[loadable.name]];
  const variant = [load.map(loaded), [...include.values()].map(loaded), fields.size > 0, options.dataSource];
  return namedModel(modelName(template, 'ListItem', variant.flat().some(Boolean) && variant), schema, inDocument);
}
