import { Allow, IsOptional, IsString } from 'class-validator';

/** One entry of `sorts`. */
export class SortRequest {
  /** The public name of the sort. */
  @IsString()
  field!: string;

  /** `ASC` (the default) or `DESC`, in any case. */
  @IsOptional()
  @IsString()
  direction?: string;

  /** Where and how the entry was written. Reading sets it; keep it when you copy or edit the entry. */
  @Allow()
  origin?: object;
}
