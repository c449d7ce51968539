import type { Dialect } from '../sql/dialect.js';

export function quoteIdentifier(name: string, dialect: Dialect): string {
  const quote = dialect === 'mysql' ? '`' : '"';
  return quote + name.replaceAll(quote, quote + quote) + quote;
}

export function quoteQualified(parts: readonly (string | undefined)[], dialect: Dialect): string {
  return parts.flatMap((part) => (part === undefined ? [] : [quoteIdentifier(part, dialect)])).join('.');
}

/** A string literal. The drivers fix the session modes that decide what a backslash means. */
export function quoteText(text: string, dialect: Dialect): string {
  const escaped = dialect === 'mysql' ? text.replaceAll('\\', '\\\\').replaceAll('\0', '\\0') : text;
  return `'${escaped.replaceAll("'", "''")}'`;
}

/** The inside of `IN (...)`. It matches nothing when there are no texts. */
export function quoteTexts(texts: Iterable<string>, dialect: Dialect): string {
  return [...new Set(texts)].map((text) => quoteText(text, dialect)).join(', ') || 'NULL';
}

/** Engines fold only ASCII letters. */
export function lowerAscii(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
