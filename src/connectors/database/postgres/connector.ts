import { Socket } from 'node:net';
import { withoutUndefined } from '../../../support/objects.js';
import { loadPeer } from '../../../support/optional-peer.js';
import { defineConnector } from '../../connector.js';
import { createDatabase } from '../create-database.js';
import type { Database } from '../database.js';
import { quoteIdentifier } from '../quoting.js';
import { CONNECT_TIMEOUT_MS, openPool, type ConnectionPool } from '../server/knex-pool.js';
import { addressOf, serverConfigSchema, tlsOf } from '../server/server-config.js';
import { serverDriver } from '../server/server-driver.js';
import { postgresCatalog } from './catalog.js';
import { postgresWire, type PostgresConnection } from './wire.js';

export function postgresDatabase(
  datasource: string,
  pool: ConnectionPool<PostgresConnection>,
  schema?: string,
): Database {
  const driver = serverDriver(datasource, pool, postgresWire(schema && quoteIdentifier(schema, 'postgresql')));
  return createDatabase({ datasource, dialect: 'postgresql', driver, catalog: postgresCatalog(datasource) });
}

export const postgresConnector = defineConnector(serverConfigSchema, async (config, host) => {
  const address = addressOf(config, ['postgresql', 'postgres'], host);
  const tls = await tlsOf(address, host);
  await loadPeer('pg', `PostgreSQL datasource "${host.name}"`, () => import('pg'));
  const settings = withoutUndefined({
    host: address.host,
    port: address.port,
    user: address.username,
    password: address.password,
    database: address.database,
    options: address.options,
    fallback_application_name: 'validation-hook',
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
  });
  const pool = await openPool<PostgresConnection>({
    client: 'pg',
    settings,
    socket: () => new Socket(),
    tls,
    size: address.poolSize,
  });
  return postgresDatabase(host.name, pool, address.schema);
});
