import {
  DuckDBArrayValue,
  DuckDBBlobValue,
  DuckDBDateValue,
  DuckDBListValue,
  DuckDBMapValue,
  DuckDBStructValue,
  DuckDBTypeId,
  DuckDBUnionValue,
  type DuckDBType,
  type DuckDBValue,
} from '@duckdb/node-api';
import type { Json } from '../../support/objects.js';
import { cellToJson, shortestFloat } from '../cells.js';
import type { Cell, ResultColumn, ValueKind } from '../driver.js';

const KINDS: [RegExp, ValueKind][] = [
  [/^BOOLEAN$/, 'boolean'],
  [/^(U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)|BIGNUM)$/, 'integer'],
  [/^(FLOAT|DOUBLE)$/, 'float'],
  [/^BLOB$/, 'binary'],
  [/^DATE$/, 'date'],
  [/^TIME$/, 'time'],
  [/^TIMESTAMP_TZ$/, 'timestamptz'],
  [/^TIMESTAMP/, 'timestamp'],
  [/^(LIST|ARRAY|STRUCT|MAP)$/, 'json'],
  [/^UUID$/, 'uuid'],
];

export function resultColumn(name: string, type: DuckDBType): ResultColumn {
  if (type.alias === 'JSON') return { name, kind: 'json', nativeType: 'JSON' };
  const nativeType = type.toString();
  if (type.typeId === DuckDBTypeId.DECIMAL) {
    return { name, kind: 'decimal', nativeType, precision: type.width, scale: type.scale };
  }
  const kind = KINDS.find(([pattern]) => pattern.test(DuckDBTypeId[type.typeId]))?.[1] ?? 'text';
  // A union's text does not say which member it was.
  return { name, kind, nativeType: nativeType.includes('UNION(') ? undefined : nativeType };
}

/** Inside a list or struct, bytes are written as DuckDB reads them back. */
function nested(value: DuckDBValue): Json {
  if (!(value instanceof DuckDBBlobValue)) return cellToJson(toCell(value));
  return Buffer.from(value.bytes).toString('hex').replace(/../g, '\\x$&');
}

export function toCell(value: DuckDBValue, type?: DuckDBType): Cell {
  if (typeof value === 'number' && type?.typeId === DuckDBTypeId.FLOAT) return shortestFloat(value);
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof DuckDBBlobValue) return Uint8Array.from(value.bytes);
  if (value instanceof DuckDBListValue || value instanceof DuckDBArrayValue) return value.items.map(nested);
  if (value instanceof DuckDBUnionValue) return toCell(value.value);
  if (value instanceof DuckDBStructValue) {
    return Object.fromEntries(Object.entries(value.entries).map(([key, field]) => [key, nested(field)]));
  }
  if (value instanceof DuckDBMapValue) {
    return Object.fromEntries(value.entries.map(({ key, value: field }) => [String(key), nested(field)]));
  }
  if (value instanceof DuckDBDateValue && !value.isFinite) return value.days > 0 ? 'infinity' : '-infinity';
  return value.toString();
}
