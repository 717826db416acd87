/** A quoted text or name, a comment, a bracket, or the keyword that starts a query block. */
const TOKEN = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|\/\*.*?\*\/|[()]|\bSELECT\b/gs;

/**
 * Adds optimizer hints to a statement. MySQL reads one hint comment for each query block, and takes a time limit only
 * from the outermost block. In `WITH x AS (SELECT …) SELECT …` that is the second `SELECT`.
 */
export function withHints(sql: string, hints: readonly string[]): string {
  if (hints.length === 0) return sql;
  let depth = 0;
  for (const match of sql.matchAll(TOKEN)) {
    const token = match[0];
    if (token === '(') depth += 1;
    else if (token === ')') depth -= 1;
    else if (token === 'SELECT' && depth === 0) {
      const end = match.index + token.length;
      return `${sql.slice(0, end)} /*+ ${hints.join(' ')} */${sql.slice(end)}`;
    }
  }
  return sql;
}
