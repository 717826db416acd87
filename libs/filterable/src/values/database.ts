export const DATABASES: readonly Database[] = ['postgres', 'mysql', 'sqlite'];

/** The families of database that are supported. MariaDB counts as `mysql`. */
export type Database = 'postgres' | 'mysql' | 'sqlite';
