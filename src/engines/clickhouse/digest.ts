import { type Digest, holdingOf, type SpellingParts, standardSpelling } from '../digest.js';
import { clickhouseSql as sql, plainDigits } from './rule-sql.js';

const md5 = (bytes: string): string => `lower(hex(MD5(${bytes})))`;

const parts: SpellingParts = {
  text: (column) => sql.exactText(column),
  instant({ sql: value, type }, as) {
    if (type.kind === 'timestamp') return plainDigits(sql.text(value));
    return as === 'date' ? sql.text(value) : sql.concat([sql.text(value), "' 00:00:00'"]);
  },
  md5,
  round: (float, scale) => `round(${float}, ${scale})`,
};

export const clickhouseDigest: Digest = {
  spell(column, form) {
    const holding = holdingOf(column.type);
    // A String holds bytes as well as text.
    if (form.kind === 'bytes' && holding === 'text') return { sql: md5(column.sql), canonical: true };
    // Only old versions print every decimal of the scale.
    if (form.kind === 'number' && holding === 'decimal')
      return { sql: plainDigits(sql.text(column.sql)), canonical: true };
    return standardSpelling(column, form, sql, parts);
  },
  hash: (text) => `bitShiftRight(halfMD5(${text}), 12)`,
  // No hash is NULL, and a sum that wraps around at 64 bits keeps its low ones.
  sum: (hash) => `sum(${hash})`,
  remainder: (hash, divisor) => `${hash} % ${divisor}`,
  ownHash: (values) => `cityHash64(toString(tuple(${values.join(', ')})))`,
  inUtc: ({ sql: value, type }) => (type.kind === 'timestamp' ? `toTimeZone(${value}, 'UTC')` : undefined),
};
