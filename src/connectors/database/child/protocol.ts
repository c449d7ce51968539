import type { ErrorCode } from '../../../support/errors.js';
import type { Caps, Cell } from '../driver.js';

/** `Source` tells the child which database to open. */
export type Request<Source> =
  | ({ op: 'scan'; source: Source; sql: string } & Caps)
  | { op: 'open'; source: Source }
  | { op: 'execute'; sql: string; parameters: Cell[] }
  | { op: 'close' };

/** A request is answered by any number of `rows`, then one of the others. */
export type Reply = { rows: Cell[][] } | { done: unknown } | { failed: { code: ErrorCode; message: string } };
