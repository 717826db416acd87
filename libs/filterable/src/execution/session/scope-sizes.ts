/** A tenant's size changes slowly, and a wrong figure costs only time. */
const MAX_AGE_MILLISECONDS = 60_000;
const MAX_REMEMBERED_SCOPES = 2000;

/** How many rows each scope leaves of a table, as the database last estimated. A scope is known by its SQL and its values. */
export class ScopeSizes {
  private readonly sizes = new Map<string, { readonly rows: number; readonly askedAt: number }>();

  get(scope: string): number | undefined {
    const size = this.sizes.get(scope);
    return size && performance.now() - size.askedAt < MAX_AGE_MILLISECONDS ? size.rows : undefined;
  }

  set(scope: string, rows: number): void {
    if (this.sizes.size >= MAX_REMEMBERED_SCOPES) this.sizes.clear();
    this.sizes.set(scope, { rows, askedAt: performance.now() });
  }
}
