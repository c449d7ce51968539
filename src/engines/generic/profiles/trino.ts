import { portableSql, portableSyntax } from '../portable.js';
import type { Profile } from '../profile.js';

const syntax = portableSyntax(
  { lineComment: /--[^\n\r]*/y, word: /[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*/y, nameQuotes: '"' },
  { nameCase: 'ignored' },
);

export const trino: Profile = {
  name: 'trino',
  syntax,
  sql: portableSql('trino', syntax, {
    textType: 'VARCHAR',
    doubleType: 'DOUBLE',
    numberOfText: (text) => `TRY_CAST(${text} AS DOUBLE)`,
    float: (digits, type) => `CAST(${digits} AS ${type.name === 'real' ? 'REAL' : 'DOUBLE'})`,
    epoch: (value, type) =>
      `TO_UNIXTIME(${type.name === 'timestamptz' ? value : `WITH_TIMEZONE(CAST(${value} AS TIMESTAMP), 'UTC')`})`,
    notFinite: ({ sql, type }) => (type.kind === 'float' ? `NOT IS_FINITE(${sql})` : undefined),
  }),
  grammar: 'generic',
  here: 'CURRENT_CATALOG AS own_catalog, CURRENT_SCHEMA AS own_schema',
  upperLevel: 'catalog',
  fullType: 'data_type',
  ddl: ({ kind, sqlName }) => `SHOW CREATE ${kind === 'view' ? 'VIEW' : 'TABLE'} ${sqlName}`,
  // Whether a connector keeps a time of the last write is its own affair.
  rowHash: ({ columns }) => `TO_HEX(CHECKSUM(ROW(${columns.map(({ name }) => syntax.quoteName(name)).join(', ')})))`,
};
