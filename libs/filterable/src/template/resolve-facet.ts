import type { EntityMetadata } from 'typeorm';
import { misconfigured } from '../errors/configuration.error.js';
import { refuseStrayKeys } from '../errors/stray-keys.js';
import { staysWithValue } from '../model/facet-labels.js';
import { type Field, requireSortable, resolveField } from '../model/field.js';
import type { Facet, GroupKey } from '../specification/list-query.js';
import type { Operand } from '../specification/tree.js';
import { isOrdered } from '../values/value-type.js';
import { FACET_KEYS } from './option-keys.js';
import type { FacetOptions, GroupKeyOptions } from './template-options.js';

/**
 * Checks an entry of `facets`. It is a key as those of `groups.by` are, and may also have a label, or ask for bounds.
 *
 * @param resolveKey Resolves the entry without those two options.
 */
export function resolveFacet(
  entry: string | FacetOptions,
  metadata: EntityMetadata,
  resolveKey: (entry: string | GroupKeyOptions) => GroupKey,
): Facet {
  if (typeof entry === 'string') return resolveKey(entry);
  refuseStrayKeys(entry, FACET_KEYS);
  const { labelPath, bounds, ...keyOptions } = entry;
  if (bounds !== undefined && typeof bounds !== 'boolean') misconfigured('bounds must be true or false');
  const key = resolveKey(keyOptions);
  if (labelPath === undefined && !bounds) return key;

  const option = bounds ? 'bounds' : 'labelPath';
  const rivals = {
    bucket: entry.bucket,
    ranges: entry.ranges,
    fill: entry.fill,
    labelPath: bounds ? labelPath : undefined,
  };
  for (const [name, value] of Object.entries(rivals)) {
    if (value) misconfigured(`${option} and ${name} cannot be combined; declare two facets`);
  }
  if (key.ofElements) misconfigured(`${option} needs a path that ends at one value, and not at an array`);

  const value = resolveField(metadata, key.operand);
  if (!bounds) return { ...key, label: labelOperand(labelPath, value, metadata) };
  if (!hasBounds(value)) misconfigured('bounds need a path that ends at a number, a date or a time');
  return { ...key, bounds };
}

/** A number that a transformer stores as text would be compared by its spelling. */
function hasBounds({ type, stored }: Field): boolean {
  const isText = stored.kind === 'text' && !stored.parsedByDatabase;
  return isOrdered(stored) && !isText && type.kind !== 'boolean';
}

function labelOperand(path: unknown, value: Field, metadata: EntityMetadata): Operand {
  if (typeof path !== 'string') misconfigured('labelPath must be a path');
  // A label inside JSON is text, as in `name.en`. Any other has the type of its column.
  const isInJson = resolveField(metadata, { kind: 'path', path, type: 'text' }).stored.inJson;
  const label = resolveField(metadata, { kind: 'path', path, type: isInJson ? 'text' : undefined });
  if (label.shape !== 'value' || !label.paths[0]!.column)
    misconfigured(`labelPath must end at a column with one value, which "${path}" does not`);
  if (!staysWithValue(label, value))
    misconfigured(`labelPath "${path}" passes through a to-many relation that the facet's path does not`);
  return requireSortable(label).operand;
}
