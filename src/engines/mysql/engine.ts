import type { Engine } from '../engine.js';
import { mysqlAnalysis } from './analysis.js';
import { mysqlConnector, mysqlKnex } from './connector.js';
import { mysqlDigest } from './digest.js';
import { mysqlSql } from './rule-sql.js';
import { mysqlSyntax } from './syntax.js';
import { mysqlWriter } from './writer.js';

export const mysql: Engine = {
  name: 'mysql',
  aliases: ['mysql2', 'mariadb'],
  connector: mysqlConnector,
  knex: mysqlKnex,
  syntax: mysqlSyntax,
  types: {
    spellings: { float: 'real', real: 'double', timestamp: 'timestamptz' },
    matches(want, have) {
      if (want.name === 'boolean') return have.name === 'tinyint' && have.size === '1';
      // MariaDB keeps JSON as text.
      return want.name === 'json' && have.spelling === 'longtext' ? true : undefined;
    },
  },
  sql: mysqlSql,
  analysis: mysqlAnalysis,
  digest: mysqlDigest,
  writer: mysqlWriter,
};
