import { ownValue } from '../support/objects.js';

export type Kind = 'integer' | 'decimal' | 'float' | 'boolean' | 'text' | 'date' | 'timestamp' | 'other';

export interface ColumnType {
  kind: Kind;
  /** One name for all the spellings of a type. */
  name: string;
  /** As written, in lower case and without size or sign. */
  spelling: string;
  /** Length, or precision and scale. */
  size: string | undefined;
  unsigned: boolean;
}

/** Each type's kind and spellings, with the name that stands for them first. */
const TYPES: [Kind, string][] = [
  ['integer', 'tinyint, int1, utinyint'],
  ['integer', 'smallint, int2, smallserial, usmallint'],
  ['integer', 'mediumint'],
  ['integer', 'int4, integer, int, serial, uinteger'],
  ['integer', 'bigint, int8, int64, long, bigserial, ubigint'],
  ['integer', 'hugeint, int128, uhugeint'],
  ['decimal', 'decimal, numeric, dec, num, number'],
  ['float', 'real, float4'],
  ['float', 'double, double precision, float8, float64, float'],
  ['boolean', 'boolean, bool'],
  ['text', 'varchar, character varying, nvarchar, varchar2, nvarchar2'],
  ['text', 'char, character, bpchar, nchar'],
  ['text', 'text, string, tinytext, mediumtext, longtext, clob, citext, name'],
  ['date', 'date'],
  ['timestamp', 'timestamp, timestamp without time zone, datetime, datetime2, timestamp_s, timestamp_ms, timestamp_ns'],
  ['timestamp', 'timestamptz, timestamp with time zone, datetimeoffset'],
  ['other', 'time, time without time zone'],
  ['other', 'timetz, time with time zone'],
  ['other', 'blob, bytea, binary, varbinary, tinyblob, mediumblob, longblob'],
];

/** Where one engine's type names differ from the common ones. */
export interface TypeNames {
  /** Spellings that mean something else here. */
  spellings?: Record<string, string>;
  /** The kind of a type that is not among the common ones. */
  kindOf?(spelling: string): Kind;
  /** Whether a column is of the type that a rule wants. Undefined leaves it to the names and sizes. */
  matches?(want: ColumnType, have: ColumnType): boolean | undefined;
}

/** Words that stand for a whole kind when a rule expects them. */
const BROAD: [RegExp, Kind[]][] = [
  [/^(integer|int)$/, ['integer']],
  [/^(text|string|varchar|character varying)$/, ['text']],
  [/^float$/, ['float']],
  [/^(timestamp|datetime)$/, ['timestamp']],
  [/^number$/, ['integer', 'decimal', 'float']],
];

export function parseType(written: string, local: TypeNames): ColumnType {
  // MariaDB puts attributes such as COMPRESSED in a comment.
  const lowerCase = written.toLowerCase().replace(/\/\*.*\*\/$/, '');
  const spelling = lowerCase
    .replace(/\(.*\)|\b(unsigned|signed|zerofill)\b/gs, ' ')
    .replace(/\s+/g, ' ')
    .trim();
  const common = ownValue(local.spellings ?? {}, spelling) ?? spelling;
  const unlisted: [Kind, string] = [local.kindOf?.(common) ?? 'other', common];
  const [kind, names] = TYPES.find(([, list]) => list.split(', ').includes(common)) ?? unlisted;
  const size = /\((.*)\)/s.exec(lowerCase)?.[1]?.replace(/\s/g, '');
  return {
    kind,
    name: names.split(', ')[0]!,
    spelling,
    size: kind === 'decimal' ? size?.replace(/,0$/, '') : size,
    unsigned: /\bunsigned\b/.test(lowerCase) || (kind === 'integer' && spelling.startsWith('u')),
  };
}

export function isNumeric({ kind }: ColumnType): boolean {
  return kind === 'integer' || kind === 'decimal' || kind === 'float';
}

export function isTemporal({ kind }: ColumnType): boolean {
  return kind === 'date' || kind === 'timestamp';
}

/** Whether a column declared as `actual` is what a rule means by `expected`. */
export function typeMatches(expected: string, actual: string, local: TypeNames): boolean {
  if (expected.endsWith('[]') && actual.endsWith('[]'))
    return typeMatches(expected.slice(0, -2), actual.slice(0, -2), local);
  const [want, have] = [parseType(expected, local), parseType(actual, local)];
  const broad = BROAD.find(([word]) => word.test(expected.trim().toLowerCase()));
  const verdict = local.matches?.(want, have);
  if (broad) return broad[1].includes(have.kind) || verdict === true;
  if (verdict !== undefined) return verdict;
  if (want.name === 'json') return ['json', 'jsonb'].includes(have.name);
  const sizeMatches = want.size === undefined || want.kind === 'integer' || want.size === have.size;
  return want.name === have.name && sizeMatches && (have.unsigned || !want.unsigned);
}
