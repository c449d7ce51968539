import type { Engine } from '../engine.js';
import { duckdbConnector } from './connector.js';
import { duckdbSql } from './rule-sql.js';

export const duckdb: Engine = {
  name: 'duckdb',
  connector: duckdbConnector,
  sql: duckdbSql,
};
