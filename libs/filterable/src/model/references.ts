import type { Column } from './metadata.js';

/**
 * A column, the column that it refers to as a foreign key, and so on. Each comes once, because references can form
 * a ring: in `(tenantId, parentId) → (tenantId, id)`, `tenantId` refers to itself.
 */
export function referenceChain(column: Column): Column[] {
  const chain = new Set<Column>();
  for (let link: Column | undefined = column; link && !chain.has(link); link = link.referencedColumn) chain.add(link);
  return [...chain];
}
