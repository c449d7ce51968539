import type { Dialect } from '../sql/dialect.js';

export type Kind = 'integer' | 'decimal' | 'float' | 'boolean' | 'text' | 'date' | 'timestamp' | 'other';

export interface ColumnType {
  kind: Kind;
  /** One name for all the spellings of a type. */
  name: string;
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

/** Spellings that mean something else on one engine. */
const LOCAL_SPELLINGS: Partial<Record<Dialect, Record<string, string>>> = {
  mysql: { float: 'real', real: 'double', timestamp: 'timestamptz' },
  duckdb: { float: 'real' },
  sqlite: { real: 'double', float4: 'double' },
};

/** Words that stand for a whole kind when a rule expects them. */
const BROAD: [RegExp, Kind[]][] = [
  [/^(integer|int)$/, ['integer']],
  [/^(text|string|varchar|character varying)$/, ['text']],
  [/^float$/, ['float']],
  [/^(timestamp|datetime)$/, ['timestamp']],
  [/^number$/, ['integer', 'decimal', 'float']],
];

/** SQLite takes any name for a type, and goes by the words in it. */
function sqliteKind(spelling: string): Kind {
  if (spelling.includes('int')) return /int(eger|\d*)\b/.test(spelling.replace('point', '')) ? 'integer' : 'other';
  return /char|clob|text/.test(spelling) ? 'text' : /real|floa|doub/.test(spelling) ? 'float' : 'other';
}

export function parseType(written: string, dialect: Dialect): ColumnType {
  // MariaDB puts attributes such as COMPRESSED in a comment.
  const lowerCase = written.toLowerCase().replace(/\/\*.*\*\/$/, '');
  const spelling = lowerCase
    .replace(/\(.*\)|\b(unsigned|signed|zerofill)\b/gs, ' ')
    .replace(/\s+/g, ' ')
    .trim();
  const local = Object.entries(LOCAL_SPELLINGS[dialect] ?? {}).find(([from]) => from === spelling)?.[1] ?? spelling;
  const unlisted: [Kind, string] = [dialect === 'sqlite' ? sqliteKind(local) : 'other', local];
  const [kind, names] = TYPES.find(([, list]) => list.split(', ').includes(local)) ?? unlisted;
  const size = /\((.*)\)/s.exec(lowerCase)?.[1]?.replace(/\s/g, '');
  return {
    kind,
    name: names.split(', ')[0]!,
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
export function typeMatches(expected: string, actual: string, dialect: Dialect): boolean {
  if (expected.endsWith('[]') && actual.endsWith('[]'))
    return typeMatches(expected.slice(0, -2), actual.slice(0, -2), dialect);
  const [want, have] = [parseType(expected, dialect), parseType(actual, dialect)];
  const broad = BROAD.find(([word]) => word.test(expected.trim().toLowerCase()));
  if (broad) return broad[1].includes(have.kind);
  if (dialect === 'mysql' && want.name === 'boolean') return have.name === 'tinyint' && have.size === '1';
  if (want.name === 'json')
    return ['json', 'jsonb'].includes(have.name) || (dialect === 'mysql' && actual === 'longtext');
  // SQLite has one integer type, and DuckDB one text type with no length.
  if (dialect === 'sqlite' && want.kind === 'integer') return have.kind === 'integer';
  if (dialect === 'duckdb' && want.kind === 'text') return have.kind === 'text';
  const sizeMatches = want.size === undefined || want.kind === 'integer' || want.size === have.size;
  return want.name === have.name && sizeMatches && (have.unsigned || !want.unsigned);
}
