import { ValidationHookError } from '../../support/errors.js';
import { floatSummands, quoted, standardSummands, type RuleSql, ruleSql } from '../rule-sql.js';

function unsupported(what: string): never {
  const message = `Portable SQL cannot ${what}, and this datasource is not SQLite, PostgreSQL, MySQL or DuckDB.`;
  throw new ValidationHookError('unsupported', `${message} Write the check as an expression or sql rule.`);
}

export const genericSql: RuleSql = ruleSql({
  literal: (value) => (value.includes('\\') ? unsupported('quote a backslash') : quoted(value)),
  text: (value) => value,
  exactText: ({ sql }) => sql,
  textKey: ({ sql }) => sql,
  numberOfText: () => unsupported('read numbers from a column of this type'),
  epochOfText: () => unsupported('read dates from a column of this type'),
  hasOffset: () => unsupported('read dates from a column of this type'),
  epoch: () => unsupported('compare dates'),
  lacks: ['date arithmetic', 'casts to numbers', 'result types'],
  // The driver has Knex spell the limit.
  limit: (query) => query,
  float: (digits) => digits,
  summands: (column) =>
    column.type.kind === 'float' ? floatSummands(column.sql) : standardSummands(column, genericSql),
});
