import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../../errors/configuration.error.js';
import { attempt } from '../../helpers/attempt.js';
import { isObject, type AnyObject } from '../../helpers/objects.js';
import { exposedName, isExcluded } from '../../schemas/transformer-storage.js';
import { hasSubtypes } from '../../typeorm/inheritance.js';
import type { ItemPresenter } from '../serializer/shown-items.js';

/** The entities that a CSV holds, where it has no `map`. */
export interface ListedEntities {
  readonly metadata: EntityMetadata;
  /** One made-up entity of each type. */
  readonly samples: () => readonly object[];
}

/** The columns of a CSV that names none: the keys of its items. */
export class ImpliedColumns {
  readonly keys: readonly string[];
  private readonly known: ReadonlySet<string>;
  /** Columns and relations. One that is `undefined` was not loaded, and gets no column. */
  private readonly mapped: ReadonlySet<string>;

  constructor(first: readonly unknown[], presenter: ItemPresenter, entities?: ListedEntities) {
    const members = entities ? [...entities.metadata.columns, ...entities.metadata.relations] : [];
    this.mapped = new Set(members.map(({ propertyName }) => propertyName));
    const samples = entities && (hasSubtypes(entities.metadata) || first.length === 0) ? entities.samples() : [];
    const items = [...samples.map((sample) => shownSample(sample, presenter)), ...first].map(requireObject);
    this.known = new Set(items.flatMap((item) => Object.keys(item).filter((key) => this.isColumn(item, key))));
    this.keys = [...this.known];
  }

  /** Fails for an item with a value that has no column, since dropping the value would go unnoticed. */
  valuesOf(shown: unknown): unknown[] {
    const item = requireObject(shown);
    for (const key in item) {
      if (!this.known.has(key) && item[key] !== undefined && Object.hasOwn(item, key))
        misconfigured(`"${key}" first appeared after the CSV header was sent; name the columns of this export`);
    }
    return this.keys.map((key) => (Object.hasOwn(item, key) ? item[key] : undefined));
  }

  private isColumn(item: AnyObject, key: string): boolean {
    return item[key] !== undefined || !this.mapped.has(key);
  }
}

function requireObject(item: unknown): AnyObject {
  return isObject(item)
    ? item
    : misconfigured(`a row of a CSV must be an object, but map or toJSON gave ${typeof item}`);
}

/** The application's `toJSON` or `@Transform` may fail on made-up values. Then the sample's own keys must do. */
function shownSample(sample: object, presenter: ItemPresenter): unknown {
  const shown = attempt(() => presenter.items([sample])[0]);
  if (isObject(shown)) return shown;
  const type = sample.constructor;
  const entries = Object.entries(sample).filter(([property]) => !isExcluded(type, property));
  return Object.fromEntries(entries.map(([property, value]) => [exposedName(type, property), value]));
}
