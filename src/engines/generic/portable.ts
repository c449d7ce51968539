import { type Lexicon } from '../../sql/lexicon.js';
import type { Syntax } from '../../sql/syntax.js';
import { ValidationHookError } from '../../support/errors.js';
import { parseType } from '../column-types.js';
import type { TableInfo } from '../database.js';
import { floatSummands, ruleSql, standardSummands, type RuleSql } from '../rule-sql.js';
import { genericSyntax } from './syntax.js';

/** The generic guard, which trusts no read-only mode, with a warehouse's own way to write names and text. */
export function portableSyntax(lexicon: Partial<Lexicon>, own: Partial<Syntax>): Syntax {
  return {
    ...genericSyntax,
    lexicon: { ...genericSyntax.lexicon, ...lexicon },
    otherReadings: [],
    isTemporary: undefined,
    ...own,
  };
}

/** Leaves no quote or backslash inside, so that the text ends at the same place under every reading. */
export const withEscapes = (text: string): string =>
  `'${text.replace(/['"\\\n\r\0]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)}'`;

export function withoutBackslash(dialect: string): Syntax['quoteText'] {
  return (text) => (text.includes('\\') ? cannot(dialect, 'quote a backslash') : genericSyntax.quoteText(text));
}

function cannot(dialect: string, what: string): never {
  throw new ValidationHookError(
    'unsupported',
    `The ${dialect} dialect cannot ${what}. Write the check as an expression or sql rule.`,
  );
}

interface Spelling extends Partial<RuleSql> {
  textType: string;
  doubleType: string;
  epoch: RuleSql['epoch'];
}

/** The SQL of rules from the few words that differ. What is not given is an error that says so. */
export function portableSql(dialect: string, syntax: Syntax, { textType, doubleType, ...own }: Spelling): RuleSql {
  const text = (value: string): string => `CAST(${value} AS ${textType})`;
  const asText: RuleSql['exactText'] = ({ sql, type }) => (type.kind === 'text' ? sql : text(sql));
  const sql: RuleSql = ruleSql({
    billsByScan: true,
    nanIsUnordered: true,
    lacks: own.numberOfText ? ['result types', 'row order'] : ['result types', 'row order', 'casts to numbers'],
    literal: (value) => syntax.quoteText(value),
    text,
    exactText: asText,
    textKey: asText,
    numberOfText: () => cannot(dialect, 'read numbers from a column of this type'),
    epochOfText: () => cannot(dialect, 'read dates from a column of this type'),
    hasOffset: () => cannot(dialect, 'read dates from a column of this type'),
    float: (digits) => `CAST(${digits} AS ${doubleType})`,
    plainCast: (value, to) => `CAST(${value} AS ${to === 'number' ? doubleType : 'TIMESTAMP'})`,
    summands: (column) => (column.type.kind === 'float' ? floatSummands(column.sql) : standardSummands(column, sql)),
    ...own,
  });
  return sql;
}

/** A row hash that needs only MD5: `asNumber` reads the first digits of a hash. */
export function md5RowHash(
  sql: RuleSql,
  asNumber: (hash: string) => string,
): (table: TableInfo, syntax: Syntax) => string {
  return ({ columns }, syntax) => {
    const hashes = columns.map(({ name, type }) => {
      const column = syntax.quoteName(name);
      const isBoolean = parseType(type, {}).kind === 'boolean';
      return `COALESCE(MD5(${isBoolean ? `CASE WHEN ${column} THEN 't' WHEN NOT ${column} THEN 'f' END` : sql.text(column)}), '-')`;
    });
    return `SUM(CAST(${asNumber(`MD5(${sql.concat(hashes)})`)} AS DECIMAL(38, 0)))`;
  };
}
