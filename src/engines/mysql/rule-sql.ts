import { NUMERAL } from '../../support/decimal.js';
import { ENDS_WITH_OFFSET, ISO_INSTANT } from '../../support/time.js';
import {
  countsAsNumber,
  finite,
  floatAs,
  floatSummands,
  notAmong,
  quoted,
  standardNumber,
  standardSummands,
  type RuleSql,
  ruleSql,
} from '../rule-sql.js';

const text = (value: string): string => `CONVERT(${value} USING utf8mb4)`;
const sinceEpoch = (value: string): string => `TIMESTAMPDIFF(MICROSECOND, '1970-01-01', ${value}) * 0.000001`;

// Here `$` also matches before a last line end.
const matchesWhole = (value: string, pattern: string): string => `${value} REGEXP '${pattern}(?![[:space:]])'`;

function epochOfText(value: string): string {
  const wallClock = `CAST(REGEXP_SUBSTR(${value}, '^[-0-9]{10}([T ][0-9:.]+)?') AS DATETIME(6))`;
  const offset = `COALESCE(REGEXP_SUBSTR(SUBSTR(${value}, 11), '[-+][0-9:]+$'), '')`;
  const offsetSeconds = `TIME_TO_SEC(CAST(RPAD(REPLACE(${offset}, ':', ''), 7, '0') AS SIGNED))`;
  return `CASE WHEN ${matchesWhole(value, ISO_INSTANT)} THEN ${sinceEpoch(wallClock)} - ${offsetSeconds} END`;
}

export const mysqlSql: RuleSql = ruleSql({
  // Hex means the same whatever sql_mode and the connection's character set say.
  literal: (value) => (/[^ -~]|\\/.test(value) ? `X'${Buffer.from(value).toString('hex')}'` : quoted(value)),
  text,
  exactText: ({ sql }) => `CAST(${text(sql)} AS BINARY)`,
  // MySQL sorts long texts by their start alone, and cannot index them for a join.
  textKey: ({ sql }) => `UNHEX(SHA2(${text(sql)}, 256))`,
  numberOfText: (value) =>
    `CASE WHEN ${matchesWhole(value, `^ *${NUMERAL} *$`)} THEN CAST(${value} AS DECIMAL(65, 30)) END`,
  epochOfText,
  hasOffset: (value) => `${value} REGEXP '${ENDS_WITH_OFFSET}'`,
  // Only the zero date gives 0.
  epoch: (value, type) => (type.name === 'timestamptz' ? `NULLIF(UNIX_TIMESTAMP(${value}), 0)` : sinceEpoch(value)),
  concat: (texts) => `CONCAT(${texts.join(', ')})`,
  countsAsNumber: (type) => countsAsNumber(type) || type.name === 'bit',
  number: (column) => (column.type.name === 'bit' ? `(${column.sql} + 0)` : standardNumber(column, mysqlSql)),
  float: (digits, type) => floatAs('FLOAT', digits, type),
  // A FLOAT is printed with six digits.
  lossless: ({ sql, type }) => (type.name === 'real' ? `(${sql} * 1e0)` : sql),
  plainCast: (value, to) => `CAST(${value} AS ${to === 'number' ? 'DOUBLE' : 'DATETIME(6)'})`,
  orphan: notAmong,
  summands: (column) =>
    column.type.kind === 'float' ? floatSummands(finite(`(${column.sql} * 1e0)`)) : standardSummands(column, mysqlSql),
});
