import { isNumeric, isTemporal } from '../../engines/column-types.js';
import { type Decimal, decimalText } from '../../support/decimal.js';
import type { Column } from '../../engines/rule-sql.js';
import type { Relation } from './relation.js';
import type { Clock } from '../../support/time.js';

/** SQL for the column as a number, or NULL where it holds something else. */
export function numberOf(column: Column, { dialect, engine }: Relation): string {
  if (dialect === 'sqlite') return engine.numberOfText(column.sql);
  if (isNumeric(column.type)) return column.sql;
  if (dialect === 'postgresql' && column.type.name === 'money') return `CAST(${column.sql} AS numeric)`;
  if (dialect === 'mysql' && column.type.name === 'bit') return `(${column.sql} + 0)`;
  if (column.type.kind === 'boolean' && dialect !== 'generic') return `CAST(${column.sql} AS integer)`;
  return engine.numberOfText(engine.text(column.sql));
}

/** A number to compare the column with. A four-byte 0.1 is not the exact 0.1, so it is rounded as the column was. */
export function numberLiteral(value: Decimal, { type }: Column, { dialect }: Relation): string {
  const text = decimalText(value);
  const size = Math.abs(Number(text));
  if (type.kind !== 'float' || dialect === 'generic' || !Number.isFinite(size)) return text;
  // Plain digits are a decimal, which MySQL cuts off at 65 digits.
  if (type.name !== 'real' || size < 1e-37 || size > 1e38)
    return dialect === 'sqlite' ? text : Number(text).toExponential();
  return `CAST(${text} AS ${dialect === 'mysql' ? 'FLOAT' : 'REAL'})`;
}

function plus(sql: string, seconds: number): string {
  return seconds === 0 ? sql : `(${sql}) + ${seconds}`;
}

/** The size of a number tells its unit: no two of these ranges hold plausible dates at once. */
function instantOfNumber(column: Column, table: Relation, clock: Clock): string {
  const { dialect, engine } = table;
  const number = numberOf(column, table);
  const digits = (from: number, length: number): string => `SUBSTR(${engine.text(number)}, ${from}, ${length})`;
  const day = engine.epochOfText(engine.concat([digits(1, 4), "'-'", digits(5, 2), "'-'", digits(7, 2)]));
  const cases = [
    `${number} >= 1e20 THEN NULL`,
    `${number} >= 1e17 THEN ${number} / 1e9`,
    `${number} >= 1e14 THEN ${number} / 1e6`,
    // From 1e13, milliseconds would be past the year 2286: these are the digits of YYYYMMDDhhmmss.
    `${number} >= 1e13 THEN NULL`,
    `${number} >= 1e11 THEN ${number} / 1e3`,
    `${number} >= 1e10 THEN NULL`,
    `${number} BETWEEN 19000101 AND 29991231 OR ${number} = 99991231 THEN ${plus(day, clock.timeOfDay - clock.offset)}`,
    ...(dialect === 'sqlite' ? [`${number} BETWEEN 2400000 AND 2600000 THEN (${number} - 2440587.5) * 86400`] : []),
    // In text, '2024' or '31012024' is a date in another format far more often than a second of 1970.
    ...(column.type.kind === 'text' ? [`${number} > -1e8 AND ${number} < 1e8 THEN NULL`] : []),
  ];
  return `CASE WHEN ${cases.join(' WHEN ')} ELSE ${number} END`;
}

function instantOfText(text: string, { engine }: Relation, { offset, timeOfDay }: Clock): string {
  const day = timeOfDay === 0 ? '' : ` + CASE WHEN LENGTH(${text}) = 10 THEN ${timeOfDay} ELSE 0 END`;
  const zone = offset === 0 ? '' : ` - CASE WHEN ${engine.hasOffset(text)} THEN 0 ELSE ${offset} END`;
  return `${engine.epochOfText(text)}${day}${zone}`;
}

/** Whether the engine keeps the column as dates. SQLite has no such storage, whatever the declared type. */
export function holdsDates(column: Column, { dialect }: Relation): boolean {
  return dialect !== 'sqlite' && isTemporal(column.type);
}

/** SQL for the column as seconds since 1970, or NULL where it holds no date. */
export function instantOf(column: Column, table: Relation, clock: Clock): string {
  const { sql, type } = column;
  if (holdsDates(column, table)) {
    const shift = (type.kind === 'date' ? clock.timeOfDay : 0) - (type.name === 'timestamptz' ? 0 : clock.offset);
    return plus(table.engine.epoch(sql, type), shift);
  }
  const fromNumber = instantOfNumber(column, table, clock);
  if (table.dialect !== 'sqlite' && isNumeric(type)) return fromNumber;
  return `COALESCE(${instantOfText(table.engine.text(sql), table, clock)}, ${fromNumber})`;
}

/** SQL that is equal for two rows only when they hold the same value, letter case and trailing blanks included. */
export function keyOf(column: Column, { dialect, engine }: Relation): string {
  if (dialect === 'sqlite') return engine.exactText(column);
  const { kind, name } = column.type;
  return kind === 'text' || name === 'json' || name === 'xml' ? engine.textKey(column) : column.sql;
}
