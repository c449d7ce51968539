import { NUMERAL } from '../../support/decimal.js';
import { ENDS_WITH_OFFSET, ISO_INSTANT } from '../../support/time.js';
import {
  infiniteOrNaN,
  type Column,
  exactSummands,
  finite,
  notIn,
  orInfinite,
  quoted,
  standardNumber,
  standardSummands,
  unequalToEach,
  type RuleSql,
  ruleSql,
} from '../rule-sql.js';

const text = (value: string): string => `CAST(${value} AS text)`;
const hasOffset = (value: string): string => `${value} ~ '${ENDS_WITH_OFFSET}'`;
const epoch = (value: string): string => `EXTRACT(EPOCH FROM ${value})`;
// The cast would add a netmask to an address that is shown without one.
const exactText = ({ sql, type }: Column): string =>
  `${type.name === 'inet' ? `abbrev(${sql})` : text(sql)} COLLATE "C"`;

export const postgresSql: RuleSql = ruleSql({
  // E'...' means the same whatever standard_conforming_strings says.
  literal: (value) => (value.includes('\\') ? `E${quoted(value.replaceAll('\\', '\\\\'))}` : quoted(value)),
  text,
  exactText,
  textKey: exactText,
  numberOfText: (value) => `CASE WHEN ${value} ~ '^ *${NUMERAL} *$' THEN CAST(${value} AS numeric) END`,
  epochOfText: (value) =>
    `CASE WHEN ${value} !~ '${ISO_INSTANT}' THEN NULL WHEN ${hasOffset(value)} THEN ${epoch(`CAST(${value} AS timestamptz)`)} ELSE ${epoch(`CAST(${value} AS timestamp)`)} END`,
  hasOffset,
  epoch: (value) => orInfinite(value, epoch(value)),
  number: (column) =>
    column.type.name === 'money' ? `CAST(${column.sql} AS numeric)` : standardNumber(column, postgresSql),
  // Money is printed with a currency sign, and char(n) with its padding.
  lossless: ({ sql, type }) =>
    type.name === 'money' ? `CAST(${sql} AS numeric)` : type.name === 'char' ? text(sql) : sql,
  notFinite(column) {
    const { kind, size } = column.type;
    if (kind === 'integer') return undefined;
    // A decimal with a precision cannot be infinite, and this test costs less.
    return kind === 'decimal' && size ? `${column.sql} = 'NaN'` : infiniteOrNaN(column);
  },
  // It sorts, where GROUP BY hashes and spills. In the shared scan it would cost the parallel plan.
  countsDistinctFaster: ({ kind, name }) => kind !== 'other' || name === 'uuid',
  // PostgreSQL walks an array for a list.
  notIn: (value, literals, { kind }) =>
    (kind === 'integer' || kind === 'text' ? unequalToEach : notIn)(value, literals),
  summands: (column) =>
    column.type.kind === 'decimal' ? exactSummands(finite(column.sql)) : standardSummands(column, postgresSql),
});
