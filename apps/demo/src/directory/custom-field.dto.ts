import { ApiProperty, ApiPropertyOptional } from '@nestjs/swagger';
import { ArrayMaxSize, ArrayNotEmpty, ArrayUnique, IsArray, ValidateIf } from 'class-validator';
import { IsShortText } from './short-text.js';

/** A field that a user adds while the demo runs. */
export class CustomFieldDto {
  @ApiProperty({ example: 'Shirt size' })
  @IsShortText()
  readonly label!: string;

  @ApiPropertyOptional({ type: [String], example: ['S', 'M', 'L'], description: 'Without them it is a whole number' })
  @ValidateIf((_field, choices) => choices !== undefined)
  @IsArray()
  @ArrayNotEmpty()
  @ArrayMaxSize(20)
  @ArrayUnique()
  @IsShortText({ each: true })
  readonly choices?: string[];
}
