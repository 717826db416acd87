import { ApiProperty } from '@nestjs/swagger';
import { IsObject } from 'class-validator';
import { IsShortText } from './short-text.js';

/** A request of the directory, under a name. */
export class SavedViewDto {
  @ApiProperty({ example: 'Under 30' })
  @IsShortText()
  readonly name!: string;

  @ApiProperty({ type: Object, example: { filters: [{ field: 'age', operator: 'lt', value: 30 }] } })
  @IsObject()
  readonly view!: Record<string, unknown>;
}
