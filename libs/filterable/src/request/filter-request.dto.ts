import { Type } from 'class-transformer';
import { Allow, IsArray, IsOptional, IsString, ValidateNested } from 'class-validator';

/** One entry of `filters`: a condition, a group, or a quantifier with its own `filters`. */
export class FilterRequest {
  /** The public name of the field. */
  @IsOptional()
  @IsString()
  field?: string;

  /** Default: the field's default operator, usually `eq`. */
  @IsOptional()
  @IsString()
  operator?: string;

  @Allow()
  value?: unknown;

  @IsOptional()
  @IsArray()
  @ValidateNested({ each: true })
  @Type(() => FilterRequest)
  and?: FilterRequest[];

  @IsOptional()
  @IsArray()
  @ValidateNested({ each: true })
  @Type(() => FilterRequest)
  or?: FilterRequest[];

  @IsOptional()
  @ValidateNested()
  @Type(() => FilterRequest)
  not?: FilterRequest;

  /** A to-many relation of which a child passes `filters`. */
  @IsOptional()
  @IsString()
  some?: string;

  /** A to-many relation of which no child passes `filters`. */
  @IsOptional()
  @IsString()
  none?: string;

  /** A to-many relation of which all children pass `filters`. */
  @IsOptional()
  @IsString()
  every?: string;

  @IsOptional()
  @IsArray()
  @ValidateNested({ each: true })
  @Type(() => FilterRequest)
  filters?: FilterRequest[];

  /** Where and how the entry was written. Reading sets it; keep it when you copy or edit the entry. */
  @Allow()
  origin?: object;
}
