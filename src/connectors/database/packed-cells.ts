import type { Json } from '../../support/objects.js';
import type { Cell } from './driver.js';

/**
 * A cell as JSON can carry it, to another process or to disk. V8's own serializer would do this for us, but it pins
 * every row until a full garbage collection, so memory climbs during a long transfer.
 */
export type PackedCell = null | boolean | number | string | ['integer' | 'float' | 'bytes', string] | ['json', Json];

function pack(cell: Cell): PackedCell {
  if (typeof cell === 'bigint') return ['integer', cell.toString()];
  if (Object.is(cell, -0)) return ['float', '-0'];
  if (typeof cell === 'number') return Number.isFinite(cell) ? cell : ['float', String(cell)];
  if (cell instanceof Uint8Array) return ['bytes', Buffer.from(cell).toString('base64')];
  return typeof cell === 'object' && cell !== null ? ['json', cell] : cell;
}

function unpack(cell: PackedCell): Cell {
  if (!Array.isArray(cell)) return cell;
  const [tag, value] = cell;
  if (tag === 'json') return value;
  return tag === 'integer' ? BigInt(value) : tag === 'float' ? Number(value) : Buffer.from(value, 'base64');
}

export const packRow = (row: Cell[]): PackedCell[] => row.map(pack);
export const unpackRow = (row: PackedCell[]): Cell[] => row.map(unpack);
