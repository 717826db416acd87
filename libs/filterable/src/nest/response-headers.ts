/** What Express's response and Fastify's reply have in common. */
export interface HeaderHolder {
  header(name: string, value: string): unknown;
  getHeader(name: string): string | number | string[] | undefined;
}

const EXPOSED = 'Access-Control-Expose-Headers';

/** Sets headers, and lets scripts of other origins read them, beside those that the application has exposed. */
export function setExposedHeaders(response: HeaderHolder, headers: Readonly<Record<string, string | number>>): void {
  const names = Object.keys(headers);
  if (names.length === 0) return;
  for (const name of names) response.header(name, String(headers[name]));
  const exposed = [response.getHeader(EXPOSED) ?? [], names]
    .flat()
    .join()
    .split(/\s*,\s*/);
  response.header(EXPOSED, [...new Set(exposed)].join(', '));
}
