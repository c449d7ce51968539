import { NUMERAL } from '../../support/decimal.js';
import { ENDS_WITH_OFFSET, ISO_INSTANT } from '../../support/time.js';
import { type RuleSql, orInfinite, piped, quoted } from '../rule-sql.js';

const text = (value: string): string => `CAST(${value} AS VARCHAR)`;

function epochOfText(value: string): string {
  // DuckDB's own reading of an offset depends on its version, and needs seconds before it.
  const wallClock = `TRY_CAST(regexp_extract(${value}, '^[-0-9]{10}([T ][0-9:.]+)?') AS TIMESTAMP)`;
  const offset = `CAST(rpad(replace(regexp_extract(substr(${value}, 11), '[-+][0-9:]+$'), ':', ''), 5, '0') AS INTEGER)`;
  return `CASE WHEN regexp_matches(${value}, '${ISO_INSTANT}') THEN epoch(${wallClock}) - ${offset} // 100 * 3600 - ${offset} % 100 * 60 END`;
}

export const duckdbSql: RuleSql = {
  literal: quoted,
  text,
  exactText: ({ sql }) => `${text(sql)} COLLATE "C"`,
  textKey: ({ sql }) => `encode(${text(sql)})`,
  numberOfText: (value) =>
    `CASE WHEN regexp_matches(${value}, '^ *${NUMERAL} *$') THEN TRY_CAST(${value} AS DOUBLE) END`,
  epochOfText,
  hasOffset: (value) => `regexp_matches(${value}, '${ENDS_WITH_OFFSET}')`,
  epoch: (value) => orInfinite(value, `epoch(${value})`),
  concat: piped,
};
