import type { ColumnType } from './column-types.js';
import { type Column, type RuleSql, withoutSpareZeros } from './rule-sql.js';

/** What a column holds, in terms that hold across engines. */
export type Holding =
  | 'integer'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'bits'
  | 'text'
  | 'date'
  | 'timestamp'
  | 'time'
  | 'interval'
  | 'uuid'
  | 'bytes'
  | 'json'
  | 'list'
  | 'other';

const HOLDINGS: [RegExp, Holding][] = [
  [/\]$|^(array|list|struct|map|tuple)$/, 'list'],
  [/^money$/, 'decimal'],
  [/^(year|oid|bignum|varint)$/, 'integer'],
  [/^(bit|bit varying|varbit)$/, 'bits'],
  [/^(enum|set)$/, 'text'],
  [/^time$/, 'time'],
  [/^(interval|timetz|time_ns)\b/, 'interval'],
  [/^(uuid|uniqueidentifier)$/, 'uuid'],
  [/^blob$/, 'bytes'],
  [/^jsonb?$/, 'json'],
];

export function holdingOf({ kind, name }: ColumnType): Holding {
  return HOLDINGS.find(([pattern]) => pattern.test(name))?.[1] ?? kind;
}

/**
 * How the values of two columns are spelled so that equal values are equal texts. `rules/transfer/spell.ts` defines
 * each spelling.
 */
export interface Form {
  kind: 'text' | 'number' | 'date' | 'timestamp' | 'time' | 'uuid' | 'bytes' | 'bits' | 'json' | 'list' | 'presence';
  /** Blanks at the end of a text are padding. */
  padded?: boolean;
  /** Words such as `true` and `f` are 1 and 0. */
  truth?: boolean;
  /** Floats count to the precision of four bytes. */
  single?: boolean;
  /** Floats are rounded to this many decimals. */
  scale?: number | undefined;
  /** The form of a list's items. */
  item?: Form;
}

export interface Spelling {
  /** Text that means the column's value. */
  sql: string;
  /** Equal values always get the same text. Otherwise unequal digests prove nothing, and rows must decide. */
  canonical: boolean;
}

/** How a table is digested in its own database, for `reconcile`. The rows of an engine without it are streamed. */
export interface Digest {
  /** Undefined has the table streamed. */
  spell(column: Column, form: Form): Spelling | undefined;
  /** The first 13 hex digits of the MD5 of a text in UTF-8, as a number. */
  hash(text: string): string;
  /** The sum of the hashes, right in at least its low 52 bits, and a hash's remainder, where SUM and MOD will not do. */
  sum?(hash: string): string;
  remainder?(hash: string, divisor: number): string;
  /** A faster hash of a row, for two tables of this engine whose columns have the same types. */
  ownHash?(values: string[]): string;
  /** The column as a timestamp in UTC, if it would be printed in the session's zone with no offset. */
  inUtc?(column: Column): string | undefined;
}

/** What `standardSpelling` needs to know of an engine. */
export interface SpellingParts {
  /** The value as the engine prints it, in a collation that compares bytes. */
  text: (column: Column) => string;
  /** `2024-01-31` or `2024-01-31 10:00:00.5`, in UTC and with no spare zeros. */
  instant: (column: Column, as: 'date' | 'timestamp') => string;
  /** The MD5 of bytes, in lower-case hex. */
  md5: (bytes: string) => string;
  /** A float as a decimal with this many places. */
  round: (float: string, scale: number) => string;
}

const canonical = (sql: string): Spelling => ({ sql, canonical: true });
const loose = (sql: string): Spelling => ({ sql, canonical: false });

export function standardSpelling(column: Column, form: Form, own: RuleSql, parts: SpellingParts): Spelling | undefined {
  const holding = holdingOf(column.type);
  const text = parts.text(column);
  if (form.kind === 'presence') return canonical("''");
  if (holding === 'bytes') return form.kind === 'bytes' ? canonical(parts.md5(column.sql)) : undefined;
  switch (form.kind) {
    case 'text':
      return { sql: form.padded ? own.trimEnd(text, ' ') : text, canonical: holding === 'text' };
    case 'number':
      if (holding === 'integer') return canonical(text);
      if (holding === 'boolean') return canonical(own.text(own.number(column)));
      if (holding === 'float' && form.scale !== undefined)
        return loose(withoutSpareZeros(own.text(parts.round(column.sql, form.scale)), own));
      if (holding === 'decimal' && column.type.size?.match(/,[1-9]/))
        return canonical(own.trimEnd(own.trimEnd(text, '0'), '.'));
      return { sql: withoutSpareZeros(text, own), canonical: holding === 'decimal' };
    case 'date':
    case 'timestamp':
      return holding === 'date' || holding === 'timestamp' ? canonical(parts.instant(column, form.kind)) : loose(text);
    case 'time':
      return holding === 'time' ? canonical(withoutSpareZeros(text, own)) : loose(text);
    case 'uuid':
      return canonical(`REPLACE(LOWER(${text}), '-', '')`);
    case 'bytes':
      return undefined;
    default:
      return loose(text);
  }
}
