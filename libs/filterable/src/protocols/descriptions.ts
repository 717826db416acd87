import type { OpenApiObject, ProtocolRoute } from '../wire/protocol.js';

export const TEXT = { type: 'string' };

export const listOf = (items: OpenApiObject): OpenApiObject => ({ type: 'array', items });

export const integer = (minimum: number, maximum?: number): OpenApiObject => ({
  type: 'integer',
  minimum,
  ...(maximum !== undefined && { maximum }),
});

export const parameter = (name: string, description: string, schema: OpenApiObject = TEXT): OpenApiObject => ({
  name,
  description,
  schema,
});

export const quoted = (names: Iterable<string>): string => Array.from(names, (name) => `\`${name}\``).join(', ');

/** A parameter that exists only where the template offers something for it. */
export const offered = (names: readonly string[], described: OpenApiObject): OpenApiObject[] =>
  names.length > 0 ? [described] : [];

/** A Markdown list of a route's filters, each with its operators as a format spells them. */
export function filterList(
  { filters, hasDynamicFields }: ProtocolRoute,
  spell: (operator: string) => readonly string[],
): string {
  const lines = Array.from(filters, ([name, { operators }]) => `- \`${name}\`: ${quoted(operators.flatMap(spell))}`);
  if (hasDynamicFields) lines.push('- any field that the server adds for this caller');
  return lines.join('\n');
}
