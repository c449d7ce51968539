import type { Connector } from '../connector.js';
import type { Database } from './database.js';
import { postgresConnector } from './postgres/connector.js';
import { sqliteConnector } from './sqlite/connector.js';

/** By the `type` of a datasource in agent.yml. */
export const DATABASE_CONNECTORS: Record<string, Connector<Database>> = {
  sqlite: sqliteConnector,
  postgresql: postgresConnector,
  postgres: postgresConnector,
};
