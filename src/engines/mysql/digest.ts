import { type Digest, holdingOf, type SpellingParts, standardSpelling } from '../digest.js';
import { withoutSpareZeros } from '../rule-sql.js';
import { mysqlSql as sql } from './rule-sql.js';

const parts: SpellingParts = {
  text({ sql: value, type }) {
    const holding = holdingOf(type);
    // Adding 0 drops the padding of ZEROFILL, and reads bits as a number.
    if (holding === 'integer' || holding === 'decimal' || holding === 'bits') return sql.text(`${value} + 0`);
    // A geometry is bytes, which no character set would keep.
    return sql.text(holding === 'other' && !type.name.startsWith('inet') ? `HEX(${value})` : value);
  },
  instant({ sql: value, type }, as) {
    if (type.kind === 'timestamp') return withoutSpareZeros(sql.text(value), sql);
    return as === 'date' ? sql.text(value) : sql.concat([sql.text(value), "' 00:00:00'"]);
  },
  md5: (bytes) => sql.text(`MD5(${bytes})`),
  round: (float, scale) => `CAST(${float} AS DECIMAL(65, ${Math.min(scale, 30)}))`,
};

export const mysqlDigest: Digest = {
  spell: (column, form) =>
    form.kind === 'bits'
      ? { sql: sql.text(`BIN(${column.sql})`), canonical: true }
      : standardSpelling(column, form, sql, parts),
  hash: (text) => `CAST(CONV(LEFT(MD5(${text}), 13), 16, 10) AS SIGNED)`,
  inUtc: ({ sql: value, type }) =>
    type.name === 'timestamptz'
      ? `IF(UNIX_TIMESTAMP(${value}) = 0, ${value}, TIMESTAMP '1970-01-01 00:00:00' + INTERVAL UNIX_TIMESTAMP(${value}) SECOND)`
      : undefined,
};
