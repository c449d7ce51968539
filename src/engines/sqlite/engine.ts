import type { Kind } from '../column-types.js';
import type { Engine } from '../engine.js';
import { sqliteAnalysis } from './analysis.js';
import { sqliteKnex } from './borrowed.js';
import { sqliteConnector } from './connector.js';
import { sqliteSql } from './rule-sql.js';
import { sqliteSyntax } from './syntax.js';
import { sqliteWriter } from './writer.js';

/** SQLite takes any name for a type, and goes by the words in it. */
function kindOf(spelling: string): Kind {
  if (spelling.includes('int')) return /int(eger|\d*)\b/.test(spelling.replace('point', '')) ? 'integer' : 'other';
  return /char|clob|text/.test(spelling) ? 'text' : /real|floa|doub/.test(spelling) ? 'float' : 'other';
}

export const sqlite: Engine = {
  name: 'sqlite',
  aliases: ['sqlite3', 'better-sqlite3'],
  connector: sqliteConnector,
  knex: sqliteKnex,
  syntax: sqliteSyntax,
  types: {
    spellings: { real: 'double', float4: 'double' },
    kindOf,
    // There is one integer type.
    matches: (want, have) => (want.kind === 'integer' ? have.kind === 'integer' : undefined),
  },
  sql: sqliteSql,
  analysis: sqliteAnalysis,
  writer: sqliteWriter,
};
