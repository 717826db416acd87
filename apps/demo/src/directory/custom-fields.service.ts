import { ConflictException, Injectable } from '@nestjs/common';
import type { DynamicFields } from 'nestjs-filterable';
import { DataSource } from 'typeorm';
import { makeUpCustomValues } from '../database/custom-values.js';
import type { User } from '../users/user.entity.js';
import type { CustomFieldDto } from './custom-field.dto.js';

const MAX_FIELDS = 10;

/** `Shirt size` has the key `Shirt_size`. What would divide a path, or a list of names in a URL, is replaced. */
const keyOf = (label: string): string => label.replace(/[\s.,:[\]_]+/g, '_');

/** The fields that users have added, kept until the demo stops. An application would have a set for each tenant. */
@Injectable()
export class CustomFieldsService {
  private current: Required<DynamicFields<User>> = { filters: {}, sorts: {}, facets: [] };

  constructor(private readonly dataSource: DataSource) {}

  /** The same object until a field is added, so that the library resolves it only once. */
  get declarations(): DynamicFields<User> {
    return this.current;
  }

  /** Adds a field, gives each user a value for it, and returns its public name. */
  async add({ label, choices }: CustomFieldDto): Promise<string> {
    const jsonKey = keyOf(label);
    const name = `custom.${jsonKey}`;
    const before = this.current;
    if (name in before.filters) throw new ConflictException(`There is already a field like "${label}".`);
    if (Object.keys(before.filters).length >= MAX_FIELDS)
      throw new ConflictException(`The demo takes at most ${MAX_FIELDS} custom fields.`);

    const type = choices ? { enum: choices } : 'integer';
    const declaration = { path: 'custom', jsonKey, type, label } as const;
    // The name is taken before the values are written, so that a second request for it is refused meanwhile.
    this.current = {
      filters: { ...before.filters, [name]: declaration },
      sorts: { ...before.sorts, [name]: declaration },
      facets: choices ? [...before.facets, name] : before.facets,
    };
    await makeUpCustomValues(this.dataSource, jsonKey, choices);
    return name;
  }
}
