import type { Dialect } from '../sql/dialect.js';
import { LEXICONS } from '../sql/lexicon.js';
import { tokenize } from '../sql/tokenize.js';

/** The first keywords and symbols of a statement, in lower case with a space between. Comments are skipped. */
export function leadingWords(sql: string, dialect: Dialect): string {
  return tokenize(sql, LEXICONS[dialect])
    .slice(0, 8)
    .map(({ key }) => key.toLowerCase() || '?')
    .join(' ');
}
