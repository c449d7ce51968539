import { quoteQualified } from '../../../sql/syntax.js';
import { portableSql, portableSyntax, withEscapes } from '../portable.js';
import type { Profile } from '../profile.js';
import { genericSyntax } from '../syntax.js';

const syntax = portableSyntax(
  {
    lineComment: /(?:--|#)[^\n\r]*/y,
    word: /[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*/y,
    nameQuotes: '`',
    stringQuotes: `'"`,
    backslashEscapes: true,
  },
  {
    quoteName: (name) => `\`${name.replace(/[`\\]/g, (char) => (char === '`' ? '\\u0060' : '\\u005c'))}\``,
    quoteText: withEscapes,
    nameCase: 'exact',
    sideEffect(tokens) {
      // We would end these at another place than BigQuery does, and miss what follows.
      const isUnclear = tokens.some(
        ({ kind, value }) => (kind === 'string' && /^['"]/.test(value)) || (kind === 'name' && /\\(?!u)/.test(value)),
      );
      return isUnclear ? 'it has triple quotes, or a backslash in a name' : genericSyntax.sideEffect!(tokens);
    },
  },
);

export const bigquery: Profile = {
  name: 'bigquery',
  syntax,
  types: {
    spellings: { timestamp: 'timestamptz', bignumeric: 'decimal', bytes: 'blob' },
    matches: (want, have) => (want.kind === 'integer' ? have.kind === 'integer' : undefined),
  },
  sql: portableSql('bigquery', syntax, {
    textType: 'STRING',
    doubleType: 'FLOAT64',
    numberOfText: (text) => `SAFE_CAST(${text} AS BIGNUMERIC)`,
    decimal: (digits) => `BIGNUMERIC '${digits}'`,
    epoch: (value) => `(UNIX_MILLIS(CAST(${value} AS TIMESTAMP)) / 1000)`,
    trimEnd: (text, character) => `RTRIM(${text}, '${character}')`,
    notFinite: ({ sql, type }) => (type.kind === 'float' ? `(IS_NAN(${sql}) OR IS_INF(${sql}))` : undefined),
  }),
  grammar: 'bigquery',
  here: 'COALESCE(@@dataset_project_id, @@project_id) AS own_catalog, @@dataset_id AS own_schema',
  upperLevel: 'database',
  catalogInEachSchema: true,
  fullType: 'data_type',
  ddl: ({ database, schema, table }) =>
    `SELECT ddl FROM ${quoteQualified([database, schema], syntax)}.INFORMATION_SCHEMA.TABLES WHERE table_name = ${withEscapes(table)}`,
  // The information schema has these times only for a whole region, and late.
  lastAltered: (dataset) =>
    `SELECT dataset_id AS table_schema, table_id, CASE type WHEN 2 THEN 'VIEW' WHEN 3 THEN 'EXTERNAL' ELSE 'TABLE' END AS table_type, last_modified_time, row_count FROM ${dataset}.__TABLES__`,
};
