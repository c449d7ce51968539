import { tokenize } from '../../sql/tokenize.js';
import { type ColumnType, isNumeric } from '../column-types.js';
import { type Column, finite, notAmong, type Summands, unequalToEach, type RuleSql, ruleSql } from '../rule-sql.js';
import { sqliteSyntax } from './syntax.js';

const DATE = '[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]';

function epochOfText(text: string): string {
  // SQLite reads an offset only as +01:00, and takes 30 February for a date.
  const full = `CASE WHEN ${text} GLOB '*:*[-+][0-9][0-9]' THEN ${text} || ':00' WHEN ${text} GLOB '*:*[-+][0-9][0-9][0-9][0-9]' THEN substr(${text}, 1, length(${text}) - 2) || ':' || substr(${text}, -2) ELSE ${text} END`;
  const day = `substr(${text}, 1, 10)`;
  return `CASE WHEN ${day} GLOB '${DATE}' AND date(${day}, '+0 days') = ${day} THEN round((julianday(${full}) - 2440587.5) * 86400, 3) END`;
}

// The comparison converts the text only if all of it is a number, while the cast reads any prefix.
const numberOfText = (text: string): string =>
  `CASE WHEN CAST(${text} AS NUMERIC) = ${text} THEN CAST(${text} AS NUMERIC) END`;

/** Some SQLite builds read "amount" as a string when there is no such column, and the rule would pass. */
function withStrictNames(sql: string): string {
  let result = '';
  let copied = 0;
  for (const { kind, value, start, end } of tokenize(sql, sqliteSyntax.lexicon)) {
    if (kind !== 'name' || sql[start] !== '"') continue;
    result += `${sql.slice(copied, start)}\`${value.replaceAll('`', '``')}\``;
    copied = end;
  }
  return result + sql.slice(copied);
}

/** SQLite's only exact type is a 64-bit integer, so values are cut into pieces of nine digits whose sums fit one. */
function inPieces(value: string, number: string, mayBeText: boolean): Summands {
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

function fits(value: string, { kind, name }: ColumnType): string {
  if (kind === 'integer') return `typeof(${value}) = 'integer'`;
  if (kind === 'decimal' || kind === 'float') return `typeof(${value}) IN ('integer', 'real')`;
  if (kind === 'boolean') return `${value} IN (0, 1)`;
  if (kind === 'date') return `date(${value}, '+0 days') IS ${value}`;
  if (kind === 'timestamp') return `${value} GLOB '${DATE}*' AND datetime(${value}) IS NOT NULL`;
  return `typeof(${value}) = '${name === 'blob' ? 'blob' : 'text'}'`;
}

/** A view or CREATE TABLE AS leaves a computed column with no type, and turns a date, decimal or boolean into NUM. */
function misfit({ sql, type }: Column, want: ColumnType): string | undefined {
  return type.spelling === '' || type.spelling === 'num'
    ? `${sql} IS NOT NULL AND NOT (${fits(sql, want)})`
    : undefined;
}

export const sqliteSql: RuleSql = ruleSql({
  text: (value) => `CAST(${value} AS TEXT)`,
  exactText: ({ sql }) => `${sql} COLLATE BINARY`,
  textKey: ({ sql }) => `CAST(${sql} AS TEXT) COLLATE BINARY`,
  numberOfText,
  epochOfText,
  hasOffset: (text) => `${text} GLOB '*:*[-+Z]*'`,
  epoch: epochOfText,
  dynamicTypes: true,
  strict: withStrictNames,
  number: ({ sql }) => numberOfText(sql),
  isStoredNumber: (value) => `typeof(${value}) IN ('integer', 'real')`,
  float: (digits) => digits,
  // Text sorts above every number.
  notFinite: ({ sql }, end) => (end === 'above' ? `${sql} >= 9e999` : `${sql} <= -9e999`),
  plainCast: (value, to) => (to === 'number' ? `CAST(${value} AS REAL)` : `datetime(${value})`),
  trimEnd: (text, character) => `rtrim(${text}, '${character}')`,
  misfit,
  // SQLite builds an index for a list.
  notIn: unequalToEach,
  key: ({ sql }) => `${sql} COLLATE BINARY`,
  orphan: notAmong,
  instantCases: (number) => [`${number} BETWEEN 2400000 AND 2600000 THEN (${number} - 2440587.5) * 86400`],
  summands: ({ sql, type }) => inPieces(sql, finite(`(${numberOfText(sql)})`), !isNumeric(type)),
  compensatedSum: 'SUM',
});
