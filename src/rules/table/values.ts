import { isNumeric, isTemporal } from '../../engines/column-types.js';
import { type Decimal, decimalText } from '../../support/decimal.js';
import type { Column } from '../../engines/rule-sql.js';
import type { Relation } from './relation.js';
import type { Clock } from '../../support/time.js';

/** A number to compare the column with. */
export function numberLiteral(value: Decimal, { type }: Column, { engine }: Relation): string {
  const digits = decimalText(value);
  if (type.kind === 'decimal') return engine.sql.decimal(digits);
  return type.kind === 'float' && Number.isFinite(Number(digits)) ? engine.sql.float(digits, type) : digits;
}

function plus(sql: string, seconds: number): string {
  return seconds === 0 ? sql : `(${sql}) + ${seconds}`;
}

/** The size of a number tells its unit: no two of these ranges hold plausible dates at once. */
function instantOfNumber(column: Column, table: Relation, clock: Clock): string {
  const { sql } = table.engine;
  const number = sql.double(sql.number(column));
  const digits = (from: number, length: number): string => `SUBSTR(${sql.text(number)}, ${from}, ${length})`;
  const day = sql.epochOfText(sql.concat([digits(1, 4), "'-'", digits(5, 2), "'-'", digits(7, 2)]));
  const cases = [
    `${number} >= 1e20 THEN NULL`,
    `${number} >= 1e17 THEN ${number} / 1e9`,
    `${number} >= 1e14 THEN ${number} / 1e6`,
    // From 1e13, milliseconds would be past the year 2286: these are the digits of YYYYMMDDhhmmss.
    `${number} >= 1e13 THEN NULL`,
    `${number} >= 1e11 THEN ${number} / 1e3`,
    `${number} >= 1e10 THEN NULL`,
    `${number} BETWEEN 19000101 AND 29991231 OR ${number} = 99991231 THEN ${plus(day, clock.timeOfDay - clock.offset)}`,
    ...sql.instantCases(number),
    // In text, '2024' or '31012024' is a date in another format far more often than a second of 1970.
    ...(column.type.kind === 'text' ? [`${number} > -1e8 AND ${number} < 1e8 THEN NULL`] : []),
  ];
  return `CASE WHEN ${cases.join(' WHEN ')} ELSE ${number} END`;
}

function instantOfText(text: string, { engine }: Relation, { offset, timeOfDay }: Clock): string {
  const day = timeOfDay === 0 ? '' : ` + CASE WHEN LENGTH(${text}) = 10 THEN ${timeOfDay} ELSE 0 END`;
  const zone = offset === 0 ? '' : ` - CASE WHEN ${engine.sql.hasOffset(text)} THEN 0 ELSE ${offset} END`;
  return `${engine.sql.epochOfText(text)}${day}${zone}`;
}

/** Whether the engine keeps the column as dates. A declared type alone does not say so. */
export function holdsDates(column: Column, { engine }: Relation): boolean {
  return !engine.sql.dynamicTypes && isTemporal(column.type);
}

/** SQL for the column as seconds since 1970, or NULL where it holds no date. */
export function instantOf(column: Column, table: Relation, clock: Clock): string {
  const { sql, type } = column;
  if (holdsDates(column, table)) {
    const shift = (type.kind === 'date' ? clock.timeOfDay : 0) - (type.name === 'timestamptz' ? 0 : clock.offset);
    return plus(table.engine.sql.epoch(sql, type), shift);
  }
  const fromNumber = instantOfNumber(column, table, clock);
  if (!table.engine.sql.dynamicTypes && isNumeric(type)) return fromNumber;
  return `COALESCE(${instantOfText(table.engine.sql.text(sql), table, clock)}, ${fromNumber})`;
}
