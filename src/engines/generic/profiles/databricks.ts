import { inQuotes } from '../../../sql/syntax.js';
import { portableSql, portableSyntax, withEscapes } from '../portable.js';
import type { Profile } from '../profile.js';

const syntax = portableSyntax(
  {
    word: /[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*/y,
    nameQuotes: '`',
    stringQuotes: `'"`,
    backslashEscapes: true,
    nestedComments: true,
  },
  { quoteName: inQuotes('`'), quoteText: withEscapes, nameCase: 'ignored', defaultSchema: 'default' },
);

export const databricks: Profile = {
  name: 'databricks',
  // A raw string, r'...', has no escapes.
  syntax: { ...syntax, otherReadings: [{ ...syntax.lexicon, backslashEscapes: false }] },
  types: { spellings: { timestamp: 'timestamptz', timestamp_ntz: 'timestamp', float: 'real' } },
  sql: portableSql('databricks', syntax, {
    textType: 'STRING',
    doubleType: 'DOUBLE',
    numberOfText: (text) => `TRY_CAST(${text} AS DOUBLE)`,
    float: (digits, type) => `CAST(${digits} AS ${type.name === 'real' ? 'FLOAT' : 'DOUBLE'})`,
    epoch(value, type) {
      if (type.name === 'timestamptz') return `(UNIX_MILLIS(${value}) / 1000)`;
      // A cast to TIMESTAMP would use the session's zone.
      return `(TIMESTAMPDIFF(MILLISECOND, CAST('1970-01-01' AS TIMESTAMP_NTZ), CAST(${value} AS TIMESTAMP_NTZ)) / 1000)`;
    },
    notFinite: ({ sql, type }) => (type.kind === 'float' ? `ISNAN(${sql} - ${sql})` : undefined),
  }),
  grammar: 'databricks',
  here: 'CURRENT_CATALOG() AS own_catalog, CURRENT_SCHEMA() AS own_schema',
  upperLevel: 'catalog',
  fullType: 'full_data_type',
  ddl: ({ sqlName }) => `SHOW CREATE TABLE ${sqlName}`,
  // LAST_ALTERED moves only with a table's definition. JSON keeps each NULL's place, which XXHASH64 would skip.
  rowHash: ({ columns }) =>
    `SUM(CAST(XXHASH64(TO_JSON(STRUCT(${columns.map(({ name }) => syntax.quoteName(name)).join(', ')}))) AS DECIMAL(38, 0)))`,
};
