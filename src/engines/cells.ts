import type { Json } from '../support/objects.js';
import type { Caps, Cell } from './driver.js';

export function toHex(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('hex');
}

export function cellToJson(cell: Cell): Json {
  if (typeof cell === 'bigint') return Number.isSafeInteger(Number(cell)) ? Number(cell) : cell.toString();
  if (typeof cell === 'number') return Number.isFinite(cell) ? cell : String(cell);
  return cell instanceof Uint8Array ? toHex(cell) : cell;
}

/** `String(number)` caches its result among long-lived objects, which makes memory climb over a million rows. */
export function scalarText(cell: string | number | bigint | boolean): string {
  return Number.isFinite(cell) ? JSON.stringify(cell) : String(cell);
}

/** The size of the row as JSON, escapes aside. */
export function rowBytes(row: readonly Cell[]): number {
  let bytes = 1;
  for (const cell of row) {
    if (typeof cell === 'string') bytes += Buffer.byteLength(cell) + 3;
    else if (cell instanceof Uint8Array) bytes += cell.byteLength * 2 + 3;
    else if (typeof cell === 'object') bytes += Buffer.byteLength(JSON.stringify(cell)) + 1;
    else bytes += scalarText(cell).length + 1;
  }
  return bytes;
}

/** A function that is asked about each row in turn, and says no from the first that is over a cap. */
export function rowBudget({ maxRows, maxBytes }: Caps): (row: readonly Cell[]) => boolean {
  let rows = 0;
  let bytes = 0;
  return (row) => ++rows <= maxRows && (maxBytes === Infinity || (bytes += rowBytes(row)) <= maxBytes);
}

const BATCH_ROWS = 1000;
const BATCH_BYTES = 256 * 1024;

/** Gathers rows into batches that are small in both rows and bytes. */
export class RowBatch {
  private rows: Cell[][] = [];
  private bytes = 0;

  /** True when the batch is full and should be taken. */
  add(row: Cell[]): boolean {
    this.bytes += rowBytes(row);
    return this.rows.push(row) >= BATCH_ROWS || this.bytes >= BATCH_BYTES;
  }

  take(): Cell[][] {
    const { rows } = this;
    this.rows = [];
    this.bytes = 0;
    return rows;
  }
}

/** A four-byte float in its fewest digits: 0.1, not 0.10000000149011612. */
export function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}
