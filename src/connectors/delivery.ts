import type { Target } from '../targets/target.js';
import type { Database, TableInfo } from './database/database.js';

export interface FoundTable {
  datasource: string;
  database: Database;
  info: TableInfo;
}

/** A target that passed Layer A, with what Layer A learnt. */
export interface Delivery {
  target: Target;
  /** For a table, and for a transfer's destination. */
  table?: FoundTable;
  /** For a transfer: the run added more rows to the destination afterwards. */
  appendedSince?: boolean;
}
