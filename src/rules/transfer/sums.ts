import { isNumeric } from '../../engines/column-types.js';
import type { Column } from '../../engines/rule-sql.js';
import type { Relation } from '../table/relation.js';
import { numberOf } from '../table/values.js';

/** How one engine adds up one column without losing digits that the column holds. All of it is SQL on one row. */
export interface Summands {
  /** The value when it is a finite number, else NULL. */
  number: string;
  /** Whether `number` may have been rounded to floating point. */
  rounded: boolean;
  /** Exact pieces of the value, each to be multiplied by its power of ten. */
  exact: [sql: string, power: number][];
  /** The value, where it has no exact pieces. */
  float?: string;
}

/** SQLite's only exact type is a 64-bit integer, so values are cut into pieces of nine digits whose sums fit one. */
function sqliteSummands(value: string, number: string, mayBeText: boolean): Summands {
  const digits = `ltrim(${value}, '-')`;
  const point = `instr(${value} || '.', '.')`;
  const plainText = `typeof(${value}) = 'text' AND ${number} IS NOT NULL AND ${digits} NOT GLOB '*[^0-9.]*' AND abs(${number} * 1.0) < 9e18`;
  const isExact = `typeof(${value}) = 'integer'${mayBeText ? ` OR (${plainText} AND length(${value}) - ${point} <= 18)` : ''}`;
  const piece = (sql: string): string => `CASE WHEN ${isExact} THEN ${sql} END`;
  const fraction = (skip: number): string =>
    piece(
      `CAST(substr(substr(${value}, ${point} + 1) || '${'0'.repeat(18)}', ${skip + 1}, 9) AS INTEGER) * CASE WHEN ${number} < 0 THEN -1 ELSE 1 END`,
    );
  const exact: Summands['exact'] = [
    [piece(`CAST(${value} AS INTEGER) / 1000000000`), 9],
    [piece(`CAST(${value} AS INTEGER) % 1000000000`), 0],
  ];
  if (mayBeText) exact.push([fraction(0), -9], [fraction(9), -18]);
  return { number, rounded: true, exact, float: `CASE WHEN ${isExact} THEN NULL ELSE ${number} * 1.0 END` };
}

/** No DuckDB decimal holds both a long whole part and a long fraction, so they are added apart. */
function duckdbTextSummands(text: string, number: string): Summands {
  const isExact = `regexp_matches(${text}, '^-?[0-9]{1,28}([.][0-9]{1,24})?$')`;
  const fraction = `regexp_replace(${text}, '[0-9]+', '0')`;
  return {
    number,
    rounded: true,
    exact: [
      [`CASE WHEN ${isExact} THEN TRY_CAST(split_part(${text}, '.', 1) AS HUGEINT) END`, 0],
      [`CASE WHEN ${isExact} THEN TRY_CAST(${fraction} AS DECIMAL(38, 24)) END`, 0],
    ],
    float: `CASE WHEN ${isExact} THEN NULL ELSE ${number} END`,
  };
}

/** NaN and the infinities are left out, as one of them would hide every other difference. */
const finite = (value: string): string => `CASE WHEN ${value} - ${value} = 0 THEN ${value} END`;

export function summandsOf(column: Column, table: Relation): Summands {
  const { dialect, engine } = table;
  const { sql, type } = column;
  if (dialect === 'sqlite') return sqliteSummands(sql, finite(`(${numberOf(column, table)})`), !isNumeric(type));
  if (type.kind === 'float') {
    const double = dialect === 'mysql' ? `(${sql} * 1e0)` : `CAST(${sql} AS double precision)`;
    const number = dialect === 'generic' ? sql : finite(double);
    return { number, rounded: true, exact: [], float: number };
  }
  if (isNumeric(type) || type.kind === 'boolean' || type.name === 'money' || type.name === 'bit') {
    const number = type.kind === 'decimal' && dialect === 'postgresql' ? finite(sql) : numberOf(column, table);
    return { number, rounded: false, exact: [[number, 0]] };
  }
  // A query's columns have no known type, and one of booleans may have landed as 0 and 1.
  const text = `CASE ${engine.text(sql)} WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE ${engine.text(sql)} END`;
  const number = engine.numberOfText(text);
  return dialect === 'duckdb' ? duckdbTextSummands(text, number) : { number, rounded: false, exact: [[number, 0]] };
}
