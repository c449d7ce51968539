import type { ColumnInfo } from '../../engines/database.js';
import type { ValueKind } from '../../engines/driver.js';
import type { Dialect } from '../../sql/dialect.js';
import { ValidationHookError } from '../../support/errors.js';
import type { SourceColumn } from './profile.js';

export type Writable = Exclude<Dialect, 'generic'>;
type PlainKind = Exclude<ValueKind, 'decimal' | 'dynamic'>;

const ENGINES: Writable[] = ['sqlite', 'postgresql', 'mysql', 'duckdb'];
const TYPES: Record<PlainKind, [sqlite: string, postgresql: string, mysql: string, duckdb: string]> = {
  boolean: ['BOOLEAN', 'BOOLEAN', 'BOOLEAN', 'BOOLEAN'],
  integer: ['INTEGER', 'BIGINT', 'BIGINT', 'BIGINT'],
  float: ['REAL', 'DOUBLE PRECISION', 'DOUBLE', 'DOUBLE'],
  text: ['TEXT', 'TEXT', 'LONGTEXT CHARACTER SET utf8mb4', 'VARCHAR'],
  binary: ['BLOB', 'BYTEA', 'LONGBLOB', 'BLOB'],
  date: ['DATE', 'DATE', 'DATE', 'DATE'],
  time: ['TIME', 'TIME', 'TIME(6)', 'TIME'],
  timestamp: ['TIMESTAMP', 'TIMESTAMP', 'DATETIME(6)', 'TIMESTAMP'],
  timestamptz: ['TIMESTAMP', 'TIMESTAMPTZ', 'DATETIME(6)', 'TIMESTAMPTZ'],
  json: ['TEXT', 'JSON', 'JSON', 'JSON'],
  uuid: ['TEXT', 'UUID', 'CHAR(36)', 'UUID'],
};
const DECIMAL_LIMITS = { mysql: { precision: 65, scale: 30 }, duckdb: { precision: 38, scale: 38 } };
/** A decimal of this many digits comes back from a double unchanged. */
const DOUBLE_DIGITS = 15;

const plain = (kind: PlainKind, to: Writable): string => TYPES[kind][ENGINES.indexOf(to)]!;

function decimalType({ precision, scale, profile }: SourceColumn, to: Writable): string {
  if (to === 'postgresql') return precision ? `NUMERIC(${precision},${scale})` : 'NUMERIC';
  if (profile.irregular) return plain('text', to);
  if (to === 'sqlite') return profile.significant <= DOUBLE_DIGITS ? 'NUMERIC' : 'TEXT';
  const most = DECIMAL_LIMITS[to];
  if (precision && precision <= most.precision && scale! <= most.scale) return `DECIMAL(${precision},${scale})`;
  const fits = profile.whole + profile.scale <= most.precision && profile.scale <= most.scale;
  return fits ? `DECIMAL(${most.precision},${profile.scale})` : plain('text', to);
}

/** A SQLite column is typed by its values, or by its declaration when it has none. */
function dynamicType({ name, nativeType = '', profile: { kinds, beyond53Bits } }: SourceColumn, to: Writable): string {
  const declared = /int/i.test(nativeType) ? 'integer' : /real|floa|doub|dec|num/i.test(nativeType) ? 'float' : 'text';
  const [first = /blob/i.test(nativeType) ? 'binary' : declared] = kinds;
  if (kinds.size <= 1) return plain(first as PlainKind, to);
  const numbers = !kinds.has('text') && !kinds.has('binary');
  if (to === 'sqlite') return numbers ? 'NUMERIC' : '';
  if (!kinds.has('binary')) return plain(numbers && !beyond53Bits ? 'float' : 'text', to);
  throw new ValidationHookError('query', `The column "${name}" mixes bytes with other values. Cast it in the query.`);
}

/** The type of a new column that holds every value unchanged: text, where the engine has no other that would. */
export function columnType(column: SourceColumn, from: Dialect, to: Writable): string {
  const { kind, nativeType, profile } = column;
  if (kind === 'dynamic') return dynamicType(column, to);
  if (from === to && nativeType) return nativeType;
  if (kind === 'decimal' || profile.beyond64Bits) return decimalType(column, to);
  return plain(profile.irregular && from !== to ? 'text' : kind, to);
}

function wouldRound({ kind, profile }: SourceColumn, type: string, to: Writable): boolean {
  const hasExactDigits = kind === 'decimal' || profile.beyond53Bits;
  if (to === 'sqlite') {
    const keepsText = !/int/i.test(type) && /^$|char|clob|text|blob/i.test(type);
    const keepsIntegers = kind !== 'decimal' && !profile.beyond64Bits && !/real|floa|doub/i.test(type);
    return hasExactDigits && !keepsText && !keepsIntegers && profile.significant > DOUBLE_DIGITS;
  }
  if (/^double/i.test(type)) return hasExactDigits && profile.significant > DOUBLE_DIGITS;
  if (/^(float|real)/i.test(type)) return profile.beyond24Bits || (hasExactDigits && profile.significant > 6);
  if (/^u?(tiny|small|medium|big|huge)?int(eger)?\b(?!\[)/i.test(type)) return profile.fractional;
  return profile.scale > Number(/^(?:numeric|decimal)\(\d+, ?(\d+)\)/i.exec(type)?.[1] ?? Infinity);
}

/** Engines round a number to fit a column without a word. */
export function assertNoRounding(column: SourceColumn, { type, baseType = type }: ColumnInfo, to: Writable): void {
  if (!wouldRound(column, baseType, to)) return;
  const message = `The column "${column.name}" has more digits than the destination's type ${type} keeps. Round it in the query, or widen the column.`;
  throw new ValidationHookError('query', message);
}
