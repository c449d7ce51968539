import type { TableInfo } from './database.js';

/** What it takes to follow an engine's queries, and to tell what they may get wrong. */
export interface Analysis {
  /** The dialect's name in sqlparser-rs. */
  grammar: string;
  /** What becomes of a column that is neither grouped nor aggregated. Left out, the engine refuses it. */
  bareColumns?: 'any row' | 'the row of MIN or MAX';
  /** A subquery with several rows, used as a value, gives its first row and no error. */
  takesFirstRow?: boolean;
  /**
   * A query for the keys declared in a schema, with a row for each column of each, in order: table, key's name,
   * `primary`, `unique` or `foreign`, column, and the parent's schema, table and column.
   */
  keys?(schema: string): string;
  /**
   * A query for the constraints of a table that are proof. A row is a unique key's name and one of its columns, or an
   * empty name and a column that is never NULL. No foreign key is proof, as loads switch them off.
   */
  guarantees?(table: TableInfo): string;
}
