// Reads the entries of a view's `filters`: conditions, and groups of them under `and`, `or` or `not`.

/** The entries that must all hold, with each `and` around them opened. */
export const flattened = (entries) => entries.flatMap((entry) => (entry.and ? flattened(entry.and) : [entry]));

/** The names of the fields that an entry tests. */
export function namesIn(entry) {
  if (entry.field !== undefined) return [entry.field];
  return (entry.and ?? entry.or ?? [entry.not]).flatMap(namesIn);
}

/** An entry as text, such as `(Age lt 20 or Country in Japan, India)`. */
export function inWords(entry, fields) {
  if (entry.not) return `not ${inWords(entry.not, fields)}`;
  if (entry.field === undefined) {
    const members = (entry.and ?? entry.or).map((member) => inWords(member, fields));
    return `(${members.join(entry.and ? ' and ' : ' or ')})`;
  }
  const { label } = fields.find(({ name }) => name === entry.field);
  return `${label} ${entry.operator} ${[entry.value].flat().join(', ')}`.trim();
}
