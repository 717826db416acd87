import type { DataSource } from 'typeorm';

/** What is used of a `better-sqlite3` connection. */
export interface SqliteConnection {
  function(name: string, options: object, run: (value: unknown) => unknown): void;
}

export function sqliteConnectionOf({ driver }: DataSource): SqliteConnection {
  return (driver as unknown as { databaseConnection: SqliteConnection }).databaseConnection;
}

interface TypeParsers {
  getTypeParser(oid: number): (text: string) => unknown;
}

/** How `pg` reads values for this data source: by the application's own parsers, or else by the package's. */
export function postgresParsersOf({ driver, options }: DataSource): TypeParsers | undefined {
  const own = (options.extra as { types?: TypeParsers } | undefined)?.types;
  return own ?? (driver as { postgres?: { types: TypeParsers } }).postgres?.types;
}
