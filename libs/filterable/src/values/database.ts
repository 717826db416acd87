/** The families of database that are supported. MariaDB counts as `mysql`. */
export type Database = 'postgres' | 'mysql' | 'sqlite';
