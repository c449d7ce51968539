import { NUMERAL } from '../../support/decimal.js';
import { ENDS_WITH_OFFSET, ISO_INSTANT } from '../../support/time.js';
import { orInfinite, standardSummands, type Summands, type RuleSql, ruleSql } from '../rule-sql.js';

const text = (value: string): string => `CAST(${value} AS VARCHAR)`;

function epochOfText(value: string): string {
  // DuckDB's own reading of an offset depends on its version, and needs seconds before it.
  const wallClock = `TRY_CAST(regexp_extract(${value}, '^[-0-9]{10}([T ][0-9:.]+)?') AS TIMESTAMP)`;
  const offset = `CAST(rpad(replace(regexp_extract(substr(${value}, 11), '[-+][0-9:]+$'), ':', ''), 5, '0') AS INTEGER)`;
  return `CASE WHEN regexp_matches(${value}, '${ISO_INSTANT}') THEN epoch(${wallClock}) - ${offset} // 100 * 3600 - ${offset} % 100 * 60 END`;
}

/** No DuckDB decimal holds both a long whole part and a long fraction, so they are added apart. */
function textSummands(number: string, text: string): Summands {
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

export const duckdbSql: RuleSql = ruleSql({
  text,
  exactText: ({ sql }) => `${text(sql)} COLLATE "C"`,
  textKey: ({ sql }) => `encode(${text(sql)})`,
  numberOfText: (value) =>
    `CASE WHEN regexp_matches(${value}, '^ *${NUMERAL} *$') THEN TRY_CAST(${value} AS DOUBLE) END`,
  epochOfText,
  hasOffset: (value) => `regexp_matches(${value}, '${ENDS_WITH_OFFSET}')`,
  epoch: (value) => orInfinite(value, `epoch(${value})`),
  testAsNumber(column, test) {
    // DuckDB reads text as a double, which would round a long id.
    const longId = `TRY_CAST(regexp_extract(${text(column.sql)}, '^-?[0-9]{16,28}$') AS HUGEINT)`;
    return `COALESCE(${test(longId)}, ${test(duckdbSql.number(column))})`;
  },
  notFinite: ({ sql, type }) => (type.kind === 'float' ? `NOT isfinite(${sql})` : undefined),
  plainCast: (value, to) => `TRY_CAST(${value} AS ${to === 'number' ? 'DOUBLE' : 'TIMESTAMP'})`,
  // DuckDB counts a column that cannot be NULL without computing it.
  compute: (value) => `MAX(hash(${value}))`,
  summands: (column) => standardSummands(column, duckdbSql, textSummands),
  compensatedSum: 'fsum',
});
