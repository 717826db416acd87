import { IsOptional, IsString } from 'class-validator';

/** One entry of `sorts`. */
export class SortRequest {
  /** The public name of the sort. */
  @IsString()
  field!: string;

  /** `ASC` (the default) or `DESC`, in any case. */
  @IsOptional()
  @IsString()
  direction?: string;
}
