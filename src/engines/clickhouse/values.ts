import { isUtf8 } from 'node:buffer';
import type { Cell, ResultColumn, ValueKind } from '../driver.js';

const KINDS: [RegExp, ValueKind][] = [
  [/^U?Int\d+$/, 'integer'],
  [/^B?Float\d+$/, 'float'],
  [/^Decimal/, 'decimal'],
  [/^Bool$/, 'boolean'],
  [/^Date(32)?$/, 'date'],
  [/^DateTime/, 'timestamp'],
  [/^UUID$/, 'uuid'],
  [/^JSON/, 'json'],
];
const FORMS: Partial<Record<ValueKind, RegExp>> = {
  integer: /^-?\d+$/,
  float: /^-?([\d.e+-]+|inf|nan)$/,
  decimal: /^-?[\d.]+$/,
};
const ESCAPES: Record<string, string> = { 0: '\0', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' };
/** These come as literals, whose backslashes are their own. */
const NESTED = /^(Array|Tuple|Map|Nested)\(/;

/** The type of the values, without what only says how they are stored. */
export function plainType(type: string): string {
  const inner = /^(?:(?:Nullable|LowCardinality)\(|SimpleAggregateFunction\([^,]+, )(.*)\)$/s.exec(type)?.[1];
  return inner === undefined ? type : plainType(inner);
}

export const isNullable = (type: string): boolean =>
  /^(LowCardinality\(|SimpleAggregateFunction\([^,]+, )?Nullable\(|^(Variant|Dynamic)/.test(type);

export function columnOf(name: string, nativeType: string): ResultColumn {
  const type = plainType(nativeType);
  const [, precision, scale] = /^Decimal\((\d+), (\d+)\)$/.exec(type) ?? [];
  return {
    name,
    kind: KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'text',
    typeName: type,
    nativeType: type === 'Nothing' ? undefined : nativeType,
    ...(precision && { precision: Number(precision), scale: Number(scale) }),
  };
}

/** `field` has a character for each byte. A String may hold any bytes, and is text only if they are UTF-8. */
export function decode(field: string, escaped = true): string | Uint8Array {
  const plain = escaped ? field.replace(/\\(.)/gs, (_, letter: string) => ESCAPES[letter] ?? letter) : field;
  if (!/[\x80-\xff]/.test(plain)) return plain;
  const bytes = Buffer.from(plain, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : bytes;
}

/** Reads one field of a TabSeparated reply. Undefined if it is not of the column's type. */
export function cellOf(field: string, column: ResultColumn): Cell | undefined {
  if (field === '\\N') return null;
  if (FORMS[column.kind]?.test(field) === false) return undefined;
  if (column.kind === 'boolean') return field === 'true';
  if (column.kind === 'float') return Number(field.replace('inf', 'Infinity'));
  if (column.kind === 'integer') return Number.isSafeInteger(Number(field)) ? Number(field) : BigInt(field);
  const cell = decode(field, !NESTED.test(column.nativeType ?? ''));
  if (cell instanceof Uint8Array) column.kind = 'dynamic';
  return cell;
}
