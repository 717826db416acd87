import 'reflect-metadata';

export type {
  ColumnDescription,
  DescribedValue,
  DescribedValueType,
  FilterDescription,
  ListDescription,
  SortDescription,
} from '../../client/src/description-types.js';

export { FilterableConfigurationError } from './errors/configuration.error.js';
export { InvalidValueError } from './errors/request-fault.js';
export { type ErrorDetail, type ErrorResponse, ListRequestError } from './errors/list-request.error.js';
export { defaultMessages, type ErrorCode, type Messages } from './errors/messages.js';

export type { DeclaredType, Span, ValueKind } from './values/value-type.js';

export { type AnySpecification, ListSpecification } from './specification/list-specification.js';
export type { ListReport, ReportedError, ReportedStatement, ReportedStrategy } from './specification/list-report.js';
export type { CustomOperator } from './operators/operator-table.js';
export type { CustomOperators, OperatorName } from './specification/operator-types.js';
export type { CountMode, ListOptions } from './settings/settings.js';
export type { Limits } from './wire/limits.js';
export type { Direction } from './values/direction.js';
export {
  type Computed,
  type InJson,
  type SpecificationBuilder,
  specificationsOf,
} from './specification/specification-builder.js';
export type { Specification } from './specification/specification.js';
export type { Sort, SqlExpression, SqlTools } from './specification/tree.js';

export { FilterRequest } from './request/filter-request.dto.js';
export { ListAPIRequest } from './request/list-api-request.dto.js';
export type { NormalizedRequest } from './request/normalized-request.js';
export { SortRequest } from './request/sort-request.dto.js';

export { defineTemplate, type Template } from './template/define-template.js';
export type { GroupOf, ItemOf } from './template/result-types.js';
export type { SpecificationOf } from './template/specification-of.js';
export { type EntityScope, entityScope, type FieldScope, fieldScope } from './template/scopes.js';
export type { CustomFilterInput, DynamicFields, TemplateOptions } from './template/template-options.js';

export { applySpecification } from './execution/builders/apply-specification.js';
export type { IndexAdvice } from './execution/debugging/advise-indexes.js';
export { type ExplainedStatement, type ExplainOptions, explainSpecification } from './execution/debugging/explain.js';
export { findGroups, findPage } from './execution/find-page.js';
export {
  countMatches,
  findAll,
  findIds,
  findNeighbors,
  findOne,
  findValues,
  hasMatches,
  streamAll,
} from './execution/find.js';
export { mapPage } from './execution/paging/page.js';
export type { Neighbors } from './wire/neighbors.js';
export type { FacetValue, Page, PageLinks, PageMeta } from './wire/page.js';
export type { ListSource } from './execution/session/source.js';
export type { StreamOptions } from './execution/export/stream.js';

export type { ExportColumn } from './nest/export/columns.js';
export { exportFile, type ExportOptions } from './nest/export/export-file.js';
export { FilterableExceptionFilter } from './nest/filterable-exception.filter.js';
export { Filterable, type FilterableRouteOptions, ListTemplate } from './nest/filterable.decorator.js';
export { FilterableInterceptor } from './nest/filterable.interceptor.js';
export { FilterableModule } from './nest/filterable.module.js';
export { FilterableService } from './nest/filterable.service.js';
export type { HttpRequest } from './nest/http-request.js';
export { ListRequestPipe } from './nest/list-request.pipe.js';
export type { FilterableOptions } from './nest/module-options.js';
export type { NormalizedOf } from './nest/normalized-of.js';
export { ListRequest, ListSpec } from './nest/parameter.decorators.js';
export { toEnvelope } from './nest/write-protocol.js';
