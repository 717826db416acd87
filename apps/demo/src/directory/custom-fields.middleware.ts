import { Injectable, type NestMiddleware } from '@nestjs/common';
import type { DynamicFields } from 'nestjs-filterable';
import type { User } from '../users/user.entity.js';
import { CustomFieldsService } from './custom-fields.service.js';

export interface RequestWithCustomFields {
  customFields: DynamicFields<User>;
}

/** Puts the custom fields on the request, where the template finds them. An application would look up the tenant here. */
@Injectable()
export class CustomFieldsMiddleware implements NestMiddleware {
  constructor(private readonly customFields: CustomFieldsService) {}

  use(request: RequestWithCustomFields, _response: unknown, next: () => void): void {
    request.customFields = this.customFields.declarations;
    next();
  }
}
