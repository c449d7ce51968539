import type { Json } from '../support/objects.js';

/** A value without loss. Decimals, dates, times and JSON are text; only DuckDB's lists and structs are nested. */
export type Cell = Json | bigint | Uint8Array;

/** A column's type in terms that every engine can express. `dynamic` is SQLite's: only the values tell. */
export type ValueKind =
  | 'boolean'
  | 'integer'
  | 'decimal'
  | 'float'
  | 'text'
  | 'binary'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'timestamptz'
  | 'json'
  | 'uuid'
  | 'dynamic';

export interface ResultColumn {
  name: string;
  kind: ValueKind;
  /** The type for a copy within the same engine, where the engine tells it. */
  nativeType?: string | undefined;
  /** The type as the catalog would name it, where that says more than `nativeType`. */
  typeName?: string | undefined;
  precision?: number | undefined;
  scale?: number | undefined;
}

export interface Caps {
  maxRows: number;
  maxBytes: number;
}

export interface Scan extends Caps {
  sql: string;
  signal: AbortSignal;
  /** For the server's own limit, which ends the query should this process die. */
  timeoutMs: number;
  /** Only where the writer has `bulk`. Each row is then a block of rows: its bytes, and how many it holds. */
  inBulk?: boolean | undefined;
  /** Synchronous, so a driver never reads ahead of it. */
  onRow: (row: Cell[]) => void;
}

export interface ScanResult {
  columns: ResultColumn[];
  truncated: boolean;
}

/** Runs one statement and gives the number of rows that it changed, if the engine tells. Parameters are for SQLite and for bulk loads. */
export type Execute = (sql: string, parameters?: Cell[]) => Promise<number | undefined>;

/** How we talk to one engine. When a signal fires, the work is stopped in the engine too. */
export interface Driver {
  /** Runs one statement in the engine's read-only mode, which holds without the guard. */
  scan(scan: Scan): Promise<ScanResult>;
  /** Has the engine parse one statement as a new session would. It may be a write, as it is not run. */
  rehearse?(sql: string, wait: Pick<Scan, 'signal' | 'timeoutMs'>): Promise<void>;
  /** Lends a writing session. Whatever it has not committed at the end is rolled back. */
  write<T>(signal: AbortSignal, work: (execute: Execute) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}
