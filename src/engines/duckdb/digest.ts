import { type Digest, type SpellingParts, standardSpelling } from '../digest.js';
import { duckdbSql as sql } from './rule-sql.js';

const parts: SpellingParts = {
  text(column) {
    const text = `(${sql.exactText(column)})`;
    // A decimal with no room for a whole part is printed as .5.
    return /^(\d+),\1$/.test(column.type.size ?? '') ? `replace(${text}, '.', '0.')` : text;
  },
  instant({ sql: value, type }, as) {
    const inUtc = `CASE WHEN isfinite(${value}) THEN ${sql.text(`make_timestamp(epoch_us(${value}))`)} ELSE ${sql.text(value)} END`;
    const text = type.name === 'timestamptz' ? inUtc : sql.text(type.kind === as ? value : `CAST(${value} AS ${as})`);
    return `regexp_replace(${text}, ' [(]BC[)](.*)', '\\1 BC')`;
  },
  md5: (bytes) => `md5(${bytes})`,
  round: (float, scale) => `CAST(${float} AS DECIMAL(38, ${scale}))`,
};

export const duckdbDigest: Digest = {
  spell: (column, form) => standardSpelling(column, form, sql, parts),
  hash: (text) => `CAST('0x' || left(md5(${text}), 13) AS BIGINT)`,
};
