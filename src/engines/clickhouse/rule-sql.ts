import { NUMERAL } from '../../support/decimal.js';
import { ENDS_WITH_OFFSET, ISO_INSTANT } from '../../support/time.js';
import { type ColumnType, isNumeric, isTemporal } from '../column-types.js';
import { type Column, exactSummands, floatSummands, type RuleSql, ruleSql, type Summands } from '../rule-sql.js';
import { clickhouseSyntax as syntax } from './syntax.js';

const text = (value: string): string => `toString(${value})`;
const double = (value: string): string => `toFloat64(${value})`;
const when = (condition: string, value: string): string => `CASE WHEN ${condition} THEN ${value} END`;
const matches = (value: string, pattern: string): string => `match(${value}, '${pattern}')`;
const piece = (value: string, pattern: string): string => `extract(${value}, '${pattern}')`;
/** A FixedString is padded with zero bytes, which this drops. */
const exactText = ({ sql, type }: Column): string => (type.spelling === 'string' ? sql : text(sql));

/** Without the zeros that end a fraction. */
export const plainDigits = (value: string): string =>
  `replaceRegexpOne(${value}, '[.]0*$|([.][0-9]*[1-9])0+$', '\\\\1')`;

// Old versions read no plus sign.
const numberOfText = (value: string): string =>
  when(matches(value, `^ *${NUMERAL} *$`), `toFloat64OrNull(${piece(value, '[-.0-9][^ ]*')})`);

/** By arithmetic, as the server's own dates end in 2106 or 2299 and it moves any other into its range. */
function epochOfText(value: string): string {
  const digits = (from: number, length: number): string => `toInt32OrZero(substring(${value}, ${from}, ${length}))`;
  const part = (pattern: string): string => `toFloat64OrZero(${piece(value, pattern)})`;
  // Years start in March, so that a leap day comes last.
  const year = `(${digits(1, 4)} - (${digits(6, 2)} < 3))`;
  const leapDays = `intDiv(${year}, 4) - intDiv(${year}, 100) + intDiv(${year}, 400)`;
  const day = `${year} * 365 + ${leapDays} + intDiv((${digits(6, 2)} + 9) % 12 * 153 + 2, 5) + ${digits(9, 2)} - 719469`;
  const time = `${digits(12, 2)} * 3600 + ${digits(15, 2)} * 60 + ${part('^.{16}:([0-9.]+)')}`;
  const offset = `(${part(':.*[-+]([0-9]{2})')} * 3600 + ${part(':.*[-+][0-9]{2}:?([0-9]{2})')} * 60) * (1 - 2 * ${matches(value, ':.*-')})`;
  return when(matches(value, ISO_INSTANT), `(${day}) * 86400 + ${time} - ${offset}`);
}

const epoch = (value: string, { kind }: ColumnType): string =>
  kind === 'date' ? `${double(value)} * 86400` : double(value);

function number({ sql, type }: Column): string {
  if (isNumeric(type)) return sql;
  return type.kind === 'boolean' ? `toUInt8(${sql})` : numberOfText(text(sql));
}

/** Bare digits with a point are a float, which is not the decimal and which old versions will not compare with one. */
function decimal(digits: string): string {
  const scale = digits.split('.')[1]?.length ?? 0;
  return digits.length <= 38 && (scale > 0 || digits.length > 18) ? `toDecimal128('${digits}', ${scale})` : digits;
}

/** Old versions take NULL to be in no list, and wrap a number that does not fit the column's type. */
function notIn(value: string, literals: string[]): string {
  const unlisted = literals.every((literal) => literal.startsWith("'"))
    ? `${value} NOT IN (${literals.join(', ')})`
    : literals.map((literal) => `${value} <> ${literal}`).join(' AND ');
  return `${value} IS NOT NULL AND ${unlisted}`;
}

/** IN needs one type on both sides. */
function keyAgainst(column: Column, other: ColumnType): string {
  const { sql, type } = column;
  if (type.spelling === other.spelling && type.size === other.size) return sql;
  if (isTemporal(type) && isTemporal(other)) return epoch(sql, type);
  if (!isNumeric(type) || !isNumeric(other)) return text(sql);
  if (type.kind === 'float' || other.kind === 'float') return double(sql);
  return type.kind === 'decimal' ? plainDigits(text(sql)) : text(sql);
}

/** With GLOBAL the subquery runs once, where the query came in. Without it each shard would ask its own tables. */
function orphan(keys: string[], parents: string): string {
  const present = (values: string[]): string => values.map((value) => `assumeNotNull(${value})`).join(', ');
  return `(${present(keys)}) GLOBAL NOT IN (SELECT ${present(keys.map((_, at) => `vh_key_${at}`))} FROM (${parents}))`;
}

/** A sum of 64-bit integers wraps around, so they are added in two pieces. */
const inPieces = (integer: string): Summands['exact'] => [
  [`intDiv(${integer}, 1000000000)`, 9],
  [`${integer} % 1000000000`, 0],
];

/** The least of no rows is 0, unless the type is Nullable. */
function summands(column: Column): Summands {
  const { sql, type } = column;
  if (type.kind === 'float') return floatSummands(when(`isFinite(${sql})`, double(sql)));
  if (type.name === 'bigint') return { number: `toNullable(${sql})`, rounded: false, exact: inPieces(sql) };
  if (isNumeric(type) || type.kind === 'boolean') return exactSummands(`toNullable(${number(column)})`);
  const value = `CASE WHEN ${text(sql)} = 'true' THEN '1' WHEN ${text(sql)} = 'false' THEN '0' ELSE ${text(sql)} END`;
  const isExact = matches(value, '^-?[0-9]{1,18}([.][0-9]{1,18})?$');
  const whole = when(isExact, `toInt64OrZero(${piece(value, '^-?[0-9]+')})`);
  const decimals = `concat(${piece(value, '[.]([0-9]+)')}, '${'0'.repeat(18)}')`;
  const fraction = when(isExact, `toInt64OrZero(concat(${piece(value, '^-?')}, substring(${decimals}, 1, 18)))`);
  return {
    number: numberOfText(value),
    rounded: true,
    exact: [...inPieces(whole), ...inPieces(fraction).map(([part, power]): [string, number] => [part, power - 18])],
    float: when(`NOT ${isExact}`, numberOfText(value)),
  };
}

export const clickhouseSql: RuleSql = ruleSql({
  lacks: ['row order'],
  nanIsUnordered: true,
  literal: (value) => syntax.quoteText(value),
  text,
  exactText,
  textKey: exactText,
  key: ({ sql }) => sql,
  keyAgainst,
  numberOfText,
  epochOfText,
  hasOffset: (value) => matches(value, ENDS_WITH_OFFSET),
  epoch,
  concat: (texts) => (texts.length > 1 ? `concat(${texts.join(', ')})` : texts[0]!),
  lossless: (column) => (column.type.spelling === 'fixedstring' ? text(column.sql) : column.sql),
  number,
  testAsNumber(column, test) {
    // Text is read as a float, which would round a long id.
    const longId = `toInt64OrNull(${piece(text(column.sql), '^-?[0-9]{16,18}$')})`;
    return `COALESCE(${when(matches(text(column.sql), '^-?[0-9]{16,18}$'), test(longId))}, ${test(number(column))})`;
  },
  double,
  decimal,
  float: (digits, { name }) => (name === 'real' && Math.abs(Number(digits)) < 1e38 ? `toFloat32(${digits})` : digits),
  notFinite: ({ sql, type }) => (type.kind === 'float' ? `NOT isFinite(${sql})` : undefined),
  plainCast: (value, to) => `${to === 'number' ? 'toFloat64OrNull' : 'parseDateTimeBestEffortOrNull'}(${value})`,
  trimEnd: (value, character) => `replaceRegexpOne(${value}, '[${character}]+$', '')`,
  notIn,
  orphan,
  inQuery: 'GLOBAL IN',
  // Old versions have no window functions.
  repeatedRows: (list, keys, from, copies) =>
    `SELECT ${list} FROM (SELECT ${list}, COUNT(*) AS ${copies} ${from} GROUP BY ${keys} HAVING ${copies} > 1) ARRAY JOIN range(${copies}) AS vh_copy`,
  compute: (value) => `MAX(length(${text(value)}))`,
  summands,
});
