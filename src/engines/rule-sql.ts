import { type ColumnType, isNumeric } from './column-types.js';
import { FOR_EVER } from '../support/time.js';

export interface Column {
  name: string;
  /** The quoted name. */
  sql: string;
  type: ColumnType;
}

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

/** What every engine spells for itself. Arguments and results are SQL, unless they say otherwise. */
interface OwnSql {
  text(value: string): string;
  /** The column as text that compares letter for letter with literals, whatever its collation. */
  exactText(column: Column): string;
  /** The same, for grouping and joining. */
  textKey: (column: Column) => string;
  /** The number that a text spells, else NULL. */
  numberOfText(text: string): string;
  /** Seconds since 1970 of an ISO 8601 text, else NULL. A text with no offset is read as UTC. */
  epochOfText(text: string): string;
  /** Whether an ISO 8601 text ends with an offset. */
  hasOffset(text: string): string;
  /** Seconds since 1970 of a date or timestamp. One with no zone is read as UTC. */
  epoch(value: string, type: ColumnType): string;
}

/** The pieces of SQL that rules are made of. `ruleSql` gives those below a standard form. */
export interface RuleSql extends OwnSql {
  /** Any column may hold any value, so a declared type proves nothing and no column holds dates as such. */
  dynamicTypes: boolean;
  /** What the engine, or our way to it, cannot do. Rules then take another way, or say that they cannot run. */
  lacks: readonly ('date arithmetic' | 'casts to numbers' | 'result types' | 'row order')[];
  /** Each scan costs money, so whatever can join the shared one does. */
  billsByScan?: boolean;
  /** NaN may be neither below nor above a bound, so that two bounds do not catch it. */
  nanIsUnordered?: boolean;
  /** Whether COUNT(DISTINCT), in a query of its own, shows a column to be unique sooner than GROUP BY. */
  countsDistinctFaster?(type: Column['type']): boolean;
  /** `value` is the text itself. */
  literal(value: string): string;
  concat(texts: string[]): string;
  limit: (query: string, rows: number) => string;
  /** The SQL of a rule's author, changed where it could otherwise pass by mistake. */
  strict(sql: string): string;
  /** Whether values of this type are compared as numbers. */
  countsAsNumber: (type: ColumnType) => boolean;
  /** The column as a number, or NULL where it holds something else. */
  number: (column: Column) => string;
  /** A condition on `number`, for a column of another type. */
  testAsNumber(column: Column, test: (number: string) => string): string;
  /** True where the value is stored as a number. Only `dynamicTypes` needs it. */
  isStoredNumber?(value: string): string;
  /** Digits as a value of a floating-point column, which is rounded as that column's values were. */
  float(digits: string, type: ColumnType): string;
  /** Digits as a value to compare a decimal column with. */
  decimal(digits: string): string;
  /** A number that may stand in one CASE with a fraction. */
  double(number: string): string;
  /** True where a numeric column holds what lies past every finite number at that end: an infinity, NaN or text. */
  notFinite(column: Column, end: 'above' | 'below'): string | undefined;
  /** A cast as an engineer would type it, for evidence. It need not suit every value. */
  plainCast(value: string, to: 'number' | 'timestamp'): string;
  /** The column in a type that is read whole and means the same elsewhere, if its own is not. */
  lossless(column: Column): string;
  /** The text without any run of this character at its end. */
  trimEnd(text: string, character: string): string;
  /** True where a column of no type of its own holds what a column of type `want` would not. Undefined for other columns. */
  misfit?(column: Column, want: ColumnType): string | undefined;
  notIn(value: string, literals: string[], type: ColumnType): string;
  /** Equal for two rows only when they hold the same value, letter case and trailing blanks included. */
  key(column: Column): string;
  /** The same, to meet a column of a like type. */
  keyAgainst(column: Column, other: ColumnType): string;
  /** IN, before a subquery that must see all of its table. */
  inQuery: string;
  /** Each row that shares its keys with another. `from` runs from FROM to the end of WHERE, and `copies` is a free name. */
  repeatedRows(list: string, keys: string, from: string, copies: string): string;
  /** True where `parents`, whose columns are `vh_key_0` and so on and never NULL, has no row with these keys. */
  orphan(keys: string[], parents: string): string;
  /** `condition THEN seconds`, for each way of the engine's own to keep an instant in a number. */
  instantCases(number: string): string[];
  /** An aggregate that makes the engine compute every value. */
  compute(value: string): string;
  summands(column: Column): Summands;
  /** A sum of floats that makes up for rounding as it goes, if there is one. */
  compensatedSum?: string;
}

export function ruleSql(own: OwnSql & Partial<RuleSql>): RuleSql {
  const sql: RuleSql = {
    dynamicTypes: false,
    lacks: [],
    literal: quoted,
    concat: (texts) => `(${texts.join(' || ')})`,
    limit: (query, rows) => `${query} LIMIT ${rows}`,
    strict: (written) => written,
    countsAsNumber,
    number: (column) => standardNumber(column, sql),
    testAsNumber: (column, test) => test(sql.number(column)),
    float: (digits, type) => floatAs('REAL', digits, type),
    notFinite: () => undefined,
    lossless: (column) => column.sql,
    plainCast: (value, to) => `CAST(${value} AS ${to === 'number' ? 'numeric' : 'timestamp'})`,
    trimEnd: (text, character) => `TRIM(TRAILING '${character}' FROM ${text})`,
    decimal: (digits) => digits,
    double: (number) => number,
    notIn,
    keyAgainst: (column) => sql.key(column),
    inQuery: 'IN',
    repeatedRows: (list, keys, from, copies) =>
      `SELECT ${list} FROM (SELECT ${list}, COUNT(*) OVER (PARTITION BY ${keys}) AS ${copies} ${from}) counted WHERE ${copies} > 1`,
    key: (column) =>
      column.type.kind === 'text' || ['json', 'xml'].includes(column.type.name) ? sql.textKey(column) : column.sql,
    // The subquery shows only the renamed keys, so the child's columns keep their meaning in a table that refers to itself.
    orphan: (keys, parents) =>
      `NOT EXISTS (SELECT 1 FROM (${parents}) vh_parent WHERE ${keys.map((key, at) => `vh_key_${at} = ${key}`).join(' AND ')})`,
    instantCases: () => [],
    compute: (value) => `COUNT(${value})`,
    summands: (column) => standardSummands(column, sql),
    ...own,
  };
  return sql;
}

export function countsAsNumber(type: ColumnType): boolean {
  return isNumeric(type) || type.kind === 'boolean' || type.name === 'money';
}

export function standardNumber({ sql, type }: Column, own: RuleSql): string {
  if (isNumeric(type)) return sql;
  const casts = type.kind === 'boolean' && !own.lacks.includes('casts to numbers');
  return casts ? `CAST(${sql} AS integer)` : own.numberOfText(own.text(sql));
}

/** A four-byte 0.1 is not the exact 0.1. An exponent keeps the digits from being read as a decimal, which has a limit. */
export function floatAs(fourBytes: string, digits: string, { name }: ColumnType): string {
  const size = Math.abs(Number(digits));
  return name !== 'real' || size < 1e-37 || size > 1e38
    ? Number(digits).toExponential()
    : `CAST(${digits} AS ${fourBytes})`;
}

/** For an engine in which NaN equals itself, and so differs from 0. */
export const infiniteOrNaN = ({ sql }: Column): string => `${sql} - ${sql} <> 0`;

/** The digits of a number with no zeros after its last decimal. `1.5e+20` is left alone. */
export function withoutSpareZeros(text: string, own: RuleSql): string {
  return `CASE WHEN ${text} LIKE '%.%' AND ${text} NOT LIKE '%e%' THEN ${own.trimEnd(own.trimEnd(text, '0'), '.')} ELSE ${text} END`;
}

export const notIn = (value: string, literals: string[]): string => `${value} NOT IN (${literals.join(', ')})`;

/** For an engine on which a few comparisons are faster than a list. */
export function unequalToEach(value: string, literals: string[]): string {
  return literals.length > 8 ? notIn(value, literals) : literals.map((item) => `${value} <> ${item}`).join(' AND ');
}

/** For an engine that would read the parent once for each row to answer NOT EXISTS. */
export const notAmong = (keys: string[], parents: string): string => `(${keys.join(', ')}) NOT IN (${parents})`;

/** NaN and the infinities are left out, as one of them would hide every other difference. */
export const finite = (value: string): string => `CASE WHEN ${value} - ${value} = 0 THEN ${value} END`;

export const floatSummands = (number: string): Summands => ({ number, rounded: true, exact: [], float: number });
export const exactSummands = (number: string): Summands => ({ number, rounded: false, exact: [[number, 0]] });

export function standardSummands(
  column: Column,
  own: RuleSql,
  ofText: (number: string, text: string) => Summands = exactSummands,
): Summands {
  const { sql, type } = column;
  if (type.kind === 'float') return floatSummands(finite(`CAST(${sql} AS double precision)`));
  if (countsAsNumber(type) || type.name === 'bit') return exactSummands(own.number(column));
  // A query's columns have no known type, and one of booleans may have landed as 0 and 1.
  const text = `CASE ${own.text(sql)} WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE ${own.text(sql)} END`;
  return ofText(own.numberOfText(text), text);
}

export function quoted(value: string): string {
  return `'${value.replaceAll("'", "''")}'`;
}

/** `epoch` for a date, and a number beyond every bound for `infinity` and `-infinity`. */
export function orInfinite(value: string, epoch: string): string {
  return `CASE WHEN isfinite(${value}) THEN ${epoch} WHEN ${value} = 'infinity' THEN ${FOR_EVER} WHEN ${value} = '-infinity' THEN ${-FOR_EVER} END`;
}
