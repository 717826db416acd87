import { Transform, Type } from 'class-transformer';
import { Allow, IsArray, IsInt, IsObject, IsOptional, IsString, Min, ValidateNested } from 'class-validator';
import { FilterRequest } from './filter-request.dto.js';
import { SortRequest } from './sort-request.dto.js';

const NumberOrDigits = (): PropertyDecorator =>
  Transform(({ value }: { value: unknown }) =>
    typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value,
  );

/**
 * A list request as the client wrote it, before any template has judged its names and values.
 * It is the shape of the JSON body, and what `ListRequestPipe` makes of a whole HTTP request.
 * It is plain data: a copy, or its JSON, means the same to `FilterableService.build`.
 */
export class ListAPIRequest {
  /** Conditions and groups that must all hold. */
  @IsOptional()
  @IsArray()
  @ValidateNested({ each: true })
  @Type(() => FilterRequest)
  filters?: FilterRequest[];

  @IsOptional()
  @IsArray()
  @ValidateNested({ each: true })
  @Type(() => SortRequest)
  sorts?: SortRequest[];

  /** `sorts` as text, such as `-createdAt,lastName`. The pipe moves it to `sorts`. */
  @IsOptional()
  @IsString({ each: true })
  sort?: string | string[];

  /** An expression, ANDed with `filters`. The pipe moves it to `filters`. */
  @IsOptional()
  @IsString()
  filter?: string;

  /** The named parameters of `filter`. */
  @IsOptional()
  @IsObject()
  params?: Record<string, unknown>;

  @IsOptional()
  @NumberOrDigits()
  @IsInt()
  @Min(0)
  page?: number;

  /** 0 asks for no rows, and is allowed only beside `facets`. */
  @IsOptional()
  @NumberOrDigits()
  @IsInt()
  @Min(0)
  size?: number;

  /** Another spelling of `size`. */
  @IsOptional()
  @NumberOrDigits()
  @IsInt()
  @Min(0)
  limit?: number;

  @IsOptional()
  @NumberOrDigits()
  @IsInt()
  @Min(0)
  offset?: number;

  /** Blank starts cursor paging. */
  @IsOptional()
  @IsString()
  cursor?: string;

  /** `exact`, `capped`, `estimated` or `none`. */
  @IsOptional()
  @IsString()
  count?: string;

  @IsOptional()
  @IsString()
  search?: string;

  @IsOptional()
  @IsString({ each: true })
  include?: string[];

  @IsOptional()
  @IsString({ each: true })
  fields?: string[];

  @IsOptional()
  @IsString({ each: true })
  facets?: string[];

  /** By the name of a facet: a text that its values, or their labels, must contain. */
  @IsOptional()
  @IsObject()
  facetSearch?: Record<string, string>;

  @IsOptional()
  @IsString({ each: true })
  groupBy?: string[];

  @IsOptional()
  @IsString({ each: true })
  measures?: string[];

  /** An expression over the measures, which groups must pass. */
  @IsOptional()
  @IsString()
  having?: string;

  /** `include` or `only`, for soft-deleted rows. */
  @IsOptional()
  @IsString()
  deleted?: string;

  /** Filters whose default is not to apply. */
  @IsOptional()
  @IsString({ each: true })
  withoutDefaults?: string[];

  /** What else reading found, such as unknown names, faults and the URL for links. Keep it when you copy the request. */
  @Allow()
  parseContext?: object;
}
