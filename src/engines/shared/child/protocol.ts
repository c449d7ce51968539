import type { ErrorCode } from '../../../support/errors.js';
import type { Cell } from '../../driver.js';
import { packRows, unpackRows } from '../../packed-cells.js';

/** `Source` tells the child which database to open. Messages are JSON, in which a cap of Infinity becomes null. */
export type Request<Source> =
  | { op: 'scan'; source: Source; sql: string; maxRows: number | null; maxBytes: number | null }
  | { op: 'open'; source: Source }
  | { op: 'execute'; sql: string; parameters: string }
  | { op: 'close' };

/** A request is answered by any number of `rows`, then one of the others. */
export type Reply = { rows: string } | { done: unknown } | { failed: { code: ErrorCode; message: string } };

/** Rows and parameters travel as text. */
export const encodeRows = (rows: Cell[][]): string => packRows(rows).toString('base64');
export const decodeRows = (text: string): Cell[][] => unpackRows(Buffer.from(text, 'base64'));
