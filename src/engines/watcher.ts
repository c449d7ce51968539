import type { Wait } from '../support/deadline.js';
import type { Json } from '../support/objects.js';
import type { CatalogQuery } from './catalog.js';
import type { TableInfo } from './database.js';

/** A table or view, with whatever the catalog tells cheaply. Its columns come from `Catalog.describe`. */
export interface Listed {
  schema?: string | undefined;
  table: string;
  /** A materialized view holds rows, so it is a table. */
  kind: 'table' | 'view';
  /** The engine's own, if a rename keeps it and a rebuild does not. Without it, equal content shows a rename. */
  id?: string | undefined;
  /** Changes when a view is redefined, or a table's structure does in a way that its columns do not show. */
  definition?: string | undefined;
  /** Where the catalog itself proves every write, as a last-altered time may. The rows are then not read. */
  fingerprint?: { hash: string; rows?: number | undefined } | undefined;
  /** Moves with most writes. It stands in for the rows past the budget, and never proves a table unchanged. */
  hint?: string | undefined;
  estimatedRows?: number | undefined;
  /** For a partition, the `id` of the table at the top, whose rows include its own. */
  partOf?: string | undefined;
  /** For a view that follows a renamed table, the names of the tables that it reads. */
  reads?: string[] | undefined;
  /** A read may have to wait for another session. */
  locked?: boolean | undefined;
  /** Why its rows, or a view's definition, are closed to us. */
  unreadable?: string | undefined;
}

/** How one engine shows what changed. It only reads. */
export interface Watcher {
  /**
   * The datasource's tables and views, or undefined if its file does not exist. A schema that lies outside the
   * datasource is listed only if `isNamed`.
   */
  list(query: CatalogQuery, isNamed: (schema: string) => boolean, signal: AbortSignal): Promise<Listed[] | undefined>;
  /** An aggregate over a table that changes with any write, whatever the order of the rows. Sum hashes; never XOR them. */
  rowHash?: (table: TableInfo) => string;
  /** The best that `rowHash` does. A table that would outlast the budget at this rate is not started on. */
  rowsPerSecond?: number;
  /** Equal at two moments only if nothing was committed in between. Undefined when that cannot be told. */
  version?(query: CatalogQuery): Promise<string | undefined> | string | undefined;
}

/** A datasource's watcher, bound to its connection. */
export interface WatchAccess extends Pick<Watcher, 'rowHash' | 'rowsPerSecond'> {
  list(isNamed: (schema: string) => boolean, wait: Wait): Promise<Listed[] | undefined>;
  version(wait: Wait): Promise<string | undefined>;
  /** Runs SQL of our own, read-only. */
  query<Row extends Json[]>(sql: string, wait: Wait): Promise<Row[]>;
}
