import type { Engine } from '../engine.js';
import { sqliteKnex } from './borrowed.js';
import { sqliteConnector } from './connector.js';
import { sqliteSql } from './rule-sql.js';

export const sqlite: Engine = {
  name: 'sqlite',
  connector: sqliteConnector,
  knex: sqliteKnex,
  sql: sqliteSql,
};
