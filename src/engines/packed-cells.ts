// Rows as bytes, for another process or the disk. The built-in ways make memory climb during a long transfer:
// v8.serialize pins every row until a full garbage collection, and JSON.parse interns every short string.
import type { Cell } from './driver.js';

const [ROW, FLOAT, INT64, BIG_INTEGER, TEXT, BYTES, NULL, OTHER] = [0, 1, 2, 3, 4, 5, 6, 7];
/** A tag and eight bytes of number, or four of length. */
const HEAD_BYTES = 9;

export function packRows(rows: readonly (readonly Cell[])[]): Buffer {
  let bytes = Buffer.allocUnsafe(64 + rows.length * 64);
  let at = 0;
  const start = (tag: number, size = 0): void => {
    if (at + HEAD_BYTES + size > bytes.length) bytes = Buffer.concat([bytes], (at + HEAD_BYTES + size) * 2);
    bytes[at++] = tag;
  };
  const sized = (tag: number, value: string | Uint8Array): void => {
    const size = Buffer.byteLength(value);
    start(tag, size);
    at = bytes.writeUInt32LE(size, at);
    if (typeof value === 'string') bytes.write(value, at);
    else bytes.set(value, at);
    at += size;
  };
  for (const row of rows) {
    start(ROW);
    for (const cell of row) {
      if (cell === null) start(NULL);
      else if (typeof cell === 'string') sized(TEXT, cell);
      else if (cell instanceof Uint8Array) sized(BYTES, cell);
      else if (typeof cell === 'number') {
        start(FLOAT);
        at = bytes.writeDoubleLE(cell, at);
      } else if (typeof cell !== 'bigint') sized(OTHER, JSON.stringify(cell));
      else if (BigInt.asIntN(64, cell) !== cell) sized(BIG_INTEGER, cell.toString());
      else {
        start(INT64);
        at = bytes.writeBigInt64LE(cell, at);
      }
    }
  }
  return bytes.subarray(0, at);
}

export function unpackRows(bytes: Buffer): Cell[][] {
  let at = 0;
  function cell(tag: number): Cell {
    if (tag === NULL) return null;
    if (tag === FLOAT) return bytes.readDoubleLE((at += 8) - 8);
    if (tag === INT64) return bytes.readBigInt64LE((at += 8) - 8);
    const from = at + 4;
    at = from + bytes.readUInt32LE(at);
    if (tag === BYTES) return bytes.subarray(from, at);
    const text = bytes.toString('utf8', from, at);
    return tag === TEXT ? text : tag === BIG_INTEGER ? BigInt(text) : (JSON.parse(text) as Cell);
  }
  const rows: Cell[][] = [];
  while (at < bytes.length) {
    const tag = bytes[at++]!;
    if (tag === ROW) rows.push([]);
    else rows.at(-1)!.push(cell(tag));
  }
  return rows;
}
