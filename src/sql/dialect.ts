/** `generic` is any other Knex dialect: standard quoting, and only portable SQL. */
export type Dialect = 'sqlite' | 'postgresql' | 'mysql' | 'duckdb' | 'generic';

const DIALECT_NAMES = new Map<string, Dialect>([
  ['sqlite', 'sqlite'],
  ['sqlite3', 'sqlite'],
  ['better-sqlite3', 'sqlite'],
  ['postgresql', 'postgresql'],
  ['postgres', 'postgresql'],
  ['pg', 'postgresql'],
  ['mysql', 'mysql'],
  ['mysql2', 'mysql'],
  ['mariadb', 'mysql'],
  ['duckdb', 'duckdb'],
  ['generic', 'generic'],
]);

/** The dialect of a datasource type or Knex client name, if it is one of ours. */
export function dialectNamed(name: string): Dialect | undefined {
  return DIALECT_NAMES.get(name.toLowerCase());
}
