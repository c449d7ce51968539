import type { Wait } from '../support/deadline.js';
import type { Json } from '../support/objects.js';
import type { ResultColumn } from './driver.js';

export interface TableName {
  table: string;
  schema?: string | undefined;
  database?: string | undefined;
  catalog?: string | undefined;
}

export interface ColumnInfo {
  name: string;
  /** As the engine spells it. */
  type: string;
  /** For a PostgreSQL domain, the type of its values. */
  baseType?: string;
  nullable: boolean;
}

/** A table under the names that the database resolved, default schema included. */
export interface TableInfo extends TableName {
  kind: 'table' | 'view' | 'materialized_view';
  columns: ColumnInfo[];
  /** Quoted and qualified, ready for a FROM clause. */
  sqlName: string;
}

/** What the catalog says of one name. `broken` is a view that is listed but cannot be read. */
export type Description =
  | { state: 'found'; info: TableInfo }
  | { state: 'missing' }
  | { state: 'broken'; reason: string }
  | { state: 'unknown'; reason: string };

export interface ReadOptions extends Wait {
  maxRows: number;
  maxBytes?: number;
}

/**
 * Values are exact: integers beyond 2^53 and decimals are text, dates and times are the engine's text whatever the
 * host's time zone, and binary is hex text.
 */
export interface Rows {
  columns: string[];
  rows: Json[][];
  /** A cap was reached, and the rest was not fetched. */
  truncated: boolean;
}

/**
 * Read-only access to one datasource. Errors are `ValidationHookError`s: `query` when the engine rejects the SQL,
 * `refused` when the guard does, and `unreachable`, `auth`, `timeout` or `unsupported` otherwise.
 */
export interface Database {
  /** The engine's name. */
  readonly dialect: string;
  quoteIdentifier(name: string): string;
  /** One catalog query, however many names. The answers are in the order of the names. */
  describe(names: readonly TableName[], wait: Wait): Promise<Description[]>;
  listTables(schema: string | undefined, wait: Wait): Promise<(TableName & Pick<TableInfo, 'kind'>)[]>;
  tableDdl(table: TableInfo, wait: Wait): Promise<string>;
  /** One reading statement, checked by the guard and run in the engine's read-only mode. */
  read(sql: string, options: ReadOptions): Promise<Rows>;
  /** The columns that `read` would give, with what the engine tells of their types. */
  resultColumns(sql: string, wait: Wait): Promise<ResultColumn[]>;
  close(): Promise<void>;
}
