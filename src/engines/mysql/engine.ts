import type { Engine } from '../engine.js';
import { mysqlConnector, mysqlKnex } from './connector.js';
import { mysqlSql } from './rule-sql.js';

export const mysql: Engine = {
  name: 'mysql',
  connector: mysqlConnector,
  knex: mysqlKnex,
  sql: mysqlSql,
};
