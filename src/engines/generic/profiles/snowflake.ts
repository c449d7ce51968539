import { portableSql, portableSyntax, withEscapes } from '../portable.js';
import type { Profile } from '../profile.js';

const syntax = portableSyntax(
  {
    lineComment: /(?:--|\/\/)[^\n\r]*/y,
    word: /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y,
    nameQuotes: '"',
    backslashEscapes: true,
  },
  {
    quoteText: withEscapes,
    nameCase: 'exact',
    storedName: ({ kind, value }) => (kind === 'word' ? value.toUpperCase() : value),
    defaultSchema: 'PUBLIC',
  },
);

export const snowflake: Profile = {
  name: 'snowflake',
  // $$ opens a string there. The guard must pass the text with and without that.
  syntax: { ...syntax, lexicon: { ...syntax.lexicon, dollarStrings: true }, otherReadings: [syntax.lexicon] },
  types: {
    spellings: {
      timestamp_ntz: 'timestamp',
      timestamp_ltz: 'timestamptz',
      timestamp_tz: 'timestamptz',
      variant: 'json',
    },
    // Every integer is a NUMBER with no decimals, and every text is TEXT.
    matches: (want, have) =>
      want.kind === 'integer'
        ? have.kind === 'decimal' && !have.size?.includes(',')
        : want.kind === 'text'
          ? have.kind === 'text'
          : undefined,
  },
  sql: portableSql('snowflake', syntax, {
    textType: 'VARCHAR',
    doubleType: 'DOUBLE',
    numberOfText: (text) => `TRY_TO_DOUBLE(${text})`,
    epoch: (value, type) =>
      `(DATE_PART(epoch_millisecond, ${type.kind === 'date' ? `TO_TIMESTAMP_NTZ(${value})` : value}) / 1000)`,
    trimEnd: (text, character) => `RTRIM(${text}, '${character}')`,
    notFinite: ({ sql, type }) => (type.kind === 'float' ? `${sql} - ${sql} <> 0` : undefined),
  }),
  grammar: 'snowflake',
  here: 'CURRENT_DATABASE() AS own_catalog, CURRENT_SCHEMA() AS own_schema',
  upperLevel: 'database',
  ddl: ({ kind, sqlName }) => `SELECT GET_DDL('${kind === 'table' ? 'TABLE' : 'VIEW'}', ${withEscapes(sqlName)})`,
  lastAltered: () =>
    'SELECT table_schema, table_name, table_type, TO_VARCHAR(DATE_PART(epoch_nanosecond, last_altered)) AS altered, row_count FROM INFORMATION_SCHEMA.TABLES',
};
