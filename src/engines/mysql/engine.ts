import type { Engine } from '../engine.js';
import { mysqlConnector, mysqlKnex } from './connector.js';
import { mysqlSql } from './rule-sql.js';

export const mysql: Engine = {
  name: 'mysql',
  connector: mysqlConnector,
  knex: mysqlKnex,
  syntax: 'mysql',
  types: {
    spellings: { float: 'real', real: 'double', timestamp: 'timestamptz' },
    matches(want, have) {
      if (want.name === 'boolean') return have.name === 'tinyint' && have.size === '1';
      // MariaDB keeps JSON as text.
      return want.name === 'json' && have.spelling === 'longtext' ? true : undefined;
    },
  },
  sql: mysqlSql,
};
