import type { Target } from '../targets/target.js';
import type { Database, Description, TableInfo } from '../engines/database.js';

export interface FoundTable {
  datasource: string;
  database: Database;
  info: TableInfo;
}

export type Lookup = { state: 'found'; table: FoundTable } | Exclude<Description, { state: 'found' }>;

/** One thing to validate, however many times and under whatever spellings it was reported. */
export interface Delivery {
  target: Target;
  /** For a table, and for a transfer's destination. */
  table?: FoundTable;
  /** With `watch`: the table's exact row count when the run began, and 0 if it was not there. */
  rowsBefore?: number | undefined;
  /** For a transfer: the run added more rows to the destination afterwards. */
  appendedSince?: boolean;
  /** For a table: the statements of tool calls that wrote what it now holds, in order. Bounded, so perhaps not all. */
  builtBy?: string[];
  /** For a table: whether a tool call wrote that other table of its datasource afterwards. */
  isOlderThan?: (other: TableInfo) => boolean;
  /** Who delivered it; null is the hook's own agent. */
  agents?: (string | null)[];
  lookup?: Lookup;
  /** A table that only a transfer reported. */
  implied?: boolean;
  /** A transfer's destination, or the transfers into a table. */
  related?: Delivery[];
  /** The same table under the name that it failed with, or under that of a failed table which it replaces. */
  formerly?: Delivery[];
}

/** Stands in `builtBy` for a query that is past a limit. */
export const QUERY_NOT_KEPT = '-- A query that is too long to keep.';
