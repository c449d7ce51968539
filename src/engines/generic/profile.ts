import type { Syntax } from '../../sql/syntax.js';
import type { TypeNames } from '../column-types.js';
import type { TableInfo } from '../database.js';
import type { RuleSql } from '../rule-sql.js';

/** The two levels above a table, whatever a warehouse calls them. `catalog` is undefined for the connection's own. */
export interface Place {
  catalog?: string | undefined;
  schema?: string | undefined;
}

/** What one warehouse does differently from portable SQL. */
export interface Profile {
  name: string;
  syntax: Syntax;
  types?: TypeNames;
  sql: RuleSql;
  /** The dialect's name in sqlparser-rs. */
  grammar: string;
  /** The connection's catalog and schema, as a select list. */
  here: string;
  /** Which field of a target holds the upper level. */
  upperLevel: 'database' | 'catalog';
  /** Each schema has an information schema of its own, and each catalog lists only its schemas. */
  catalogInEachSchema?: boolean;
  /** One information schema lists every catalog that it can see, and no name selects another. */
  oneInformationSchema?: boolean;
  /** The column of `information_schema.columns` with the whole type, where `data_type` lacks its size. */
  fullType?: string;
  /** A query that gives the table's DDL. */
  ddl?(table: TableInfo): string;
  /**
   * For watching: schema, name, type, last-altered time and row count of each table. `prefix` is a quoted schema, for
   * `catalogInEachSchema`.
   */
  lastAltered?(prefix: string): string;
  /** For watching where no time proves a write: an aggregate over the columns. */
  rowHash?(table: TableInfo, syntax: Syntax): string;
}
