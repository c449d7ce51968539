import type { ErrorCode } from '../../../support/errors.js';
import type { PackedCell } from '../packed-cells.js';

/** `Source` tells the child which database to open. Messages are JSON, in which a cap of Infinity becomes null. */
export type Request<Source> =
  | { op: 'scan'; source: Source; sql: string; maxRows: number | null; maxBytes: number | null }
  | { op: 'open'; source: Source }
  | { op: 'execute'; sql: string; parameters: PackedCell[] }
  | { op: 'close' };

/** A request is answered by any number of `rows`, then one of the others. */
export type Reply = { rows: PackedCell[][] } | { done: unknown } | { failed: { code: ErrorCode; message: string } };
