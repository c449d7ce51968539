import type { Connector } from '../connector.js';
import type { Database } from './database.js';
import { duckdbConnector } from './duckdb/connector.js';
import { mysqlConnector } from './mysql/connector.js';
import { postgresConnector } from './postgres/connector.js';
import { sqliteConnector } from './sqlite/connector.js';

/** By the `type` of a datasource in agent.yml. */
export const DATABASE_CONNECTORS: Record<string, Connector<Database>> = {
  sqlite: sqliteConnector,
  postgresql: postgresConnector,
  postgres: postgresConnector,
  mysql: mysqlConnector,
  mariadb: mysqlConnector,
  duckdb: duckdbConnector,
};
