import { type Digest, type SpellingParts, standardSpelling } from '../digest.js';
import { postgresSql as sql } from './rule-sql.js';

const parts: SpellingParts = {
  text: (column) => `(${sql.exactText(column)})`,
  instant: ({ sql: value, type }, as) =>
    sql.text(type.name === 'timestamptz' ? `${value} AT TIME ZONE 'UTC'` : `CAST(${value} AS ${as})`),
  md5: (bytes) => `md5(${bytes})`,
  // A direct cast would keep 15 digits of a double, and 6 of a real.
  round: (float, scale) => `round(CAST(${sql.text(float)} AS numeric), ${scale})`,
};

export const postgresDigest: Digest = {
  spell: (column, form) => standardSpelling(column, form, sql, parts),
  hash: (text) => `CAST(CAST('x' || left(md5(convert_to(${text}, 'UTF8')), 13) AS bit(52)) AS bigint)`,
  ownHash: (values) => `hashtextextended(${sql.text(`ROW(${values.join(', ')})`)} COLLATE "C", 0)`,
};
