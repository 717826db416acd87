import type { SortDescription } from './description-types.js';

export type Schema = Readonly<Record<string, unknown>>;

export const arrayOf = (items: Schema): Schema => ({ type: 'array', items });

export const oneOfNames = (names: readonly string[]): Schema => ({ type: 'string', enum: names });

/** An object with these properties and no others. */
export function closedObject(
  properties: Record<string, Schema>,
  required: string[],
): { type: 'object'; properties: Record<string, Schema>; required?: string[]; additionalProperties: false } {
  return { type: 'object', properties, ...(required.length > 0 && { required }), additionalProperties: false };
}

const lettersOf = (text: string): string => text.toLowerCase().replace(/[._\s]/g, '');

/** What the labels and descriptions of some fields say. A label that only respells its name is left out. */
export function captionsOf(fields: readonly Omit<SortDescription, 'directions'>[]): { description?: string } {
  const lines = fields.flatMap(({ name, label, description }) => {
    const texts = [lettersOf(label) !== lettersOf(name) && label, description].filter(Boolean);
    return texts.length > 0 ? [`${name}: ${texts.join('. ')}`] : [];
  });
  return lines.length > 0 ? { description: lines.join('\n') } : {};
}
