import type { Engine } from '../engine.js';
import { postgresConnector, postgresKnex } from './connector.js';
import { postgresSql } from './rule-sql.js';

export const postgres: Engine = {
  name: 'postgresql',
  connector: postgresConnector,
  knex: postgresKnex,
  syntax: 'postgresql',
  types: {},
  sql: postgresSql,
};
