import type { FieldPacket } from 'mysql2';
import { toHex } from '../cells.js';
import type { Cell, ResultColumn, ValueKind } from '../driver.js';

const BINARY_CHARSET = 63;
const UNSIGNED_FLAG = 32;
const BIT = 16;

/** By the protocol's type code. Any other type is text or bytes, as its character set says. */
const TYPES: Record<number, [kind: ValueKind, nativeType?: string]> = {
  0: ['decimal'],
  1: ['integer', 'tinyint'],
  2: ['integer', 'smallint'],
  3: ['integer', 'int'],
  4: ['float'],
  5: ['float'],
  6: ['text'],
  7: ['timestamp'],
  8: ['integer', 'bigint'],
  9: ['integer', 'mediumint'],
  10: ['date'],
  11: ['time'],
  12: ['timestamp'],
  13: ['integer'],
  [BIT]: ['integer'],
  245: ['json'],
  246: ['decimal'],
};

const TYPE_NAMES: Record<number, string> = { 4: 'float', 7: 'timestamp', [BIT]: 'bit', 255: 'geometry' };

export function resultColumn({
  name,
  columnType = -1,
  characterSet,
  columnLength = 0,
  decimals,
  flags,
  extendedTypeName,
}: FieldPacket): ResultColumn {
  const [kind, nativeType] = TYPES[columnType] ?? [characterSet === BINARY_CHARSET ? 'binary' : 'text'];
  const unsigned = (Number(flags) & UNSIGNED_FLAG) !== 0;
  // MariaDB names types of its own, such as uuid.
  const typeName = extendedTypeName || TYPE_NAMES[columnType];
  if (typeName) return { name, kind, typeName };
  if (kind !== 'decimal')
    return { name, kind, nativeType: nativeType && unsigned ? `${nativeType} unsigned` : nativeType };
  // The length counts the sign and the point.
  return { name, kind, precision: columnLength - Number(!unsigned) - Number(decimals > 0), scale: decimals };
}

export function cellReader(field: FieldPacket): (bytes: Buffer) => Cell {
  if (field.columnType === BIT) return (bytes) => BigInt(`0x0${toHex(bytes)}`);
  const { kind } = resultColumn(field);
  if (kind === 'integer') return (bytes) => BigInt(bytes.toString());
  if (kind === 'float') return (bytes) => Number(bytes.toString());
  return kind === 'binary' ? (bytes) => bytes : (bytes) => bytes.toString();
}
