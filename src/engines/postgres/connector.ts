import { Socket } from 'node:net';
import { withoutUndefined } from '../../support/objects.js';
import { loadPeer } from '../../support/optional-peer.js';
import type { Connection, DatabaseConnector, DatasourceHost, KnexAdapter } from '../engine.js';
import {
  borrowedPool,
  CONNECT_TIMEOUT_MS,
  openPool,
  type ConnectionPool,
  type KnexClient,
} from '../shared/server/knex-pool.js';
import { addressOf, type ServerConfig, serverConfigSchema, tlsOf } from '../shared/server/server-config.js';
import { serverDriver } from '../shared/server/server-driver.js';
import { postgresCatalog } from './catalog.js';
import { postgresWatcher } from './watcher.js';
import { postgresWire, type PostgresConnection } from './wire.js';
import { postgresSyntax as syntax } from './syntax.js';

function connectionOver(datasource: string, pool: ConnectionPool<PostgresConnection>, schema?: string): Connection {
  const driver = serverDriver(datasource, pool, postgresWire(schema && syntax.quoteName(schema)));
  return { driver, catalog: postgresCatalog(datasource), watcher: postgresWatcher };
}

export const postgresKnex: KnexAdapter = {
  client: 'postgresql pg',
  connect: (datasource, client) => connectionOver(datasource, borrowedPool(client as KnexClient<PostgresConnection>)),
};

export async function openPostgresPool(
  config: ServerConfig,
  host: DatasourceHost,
  schemes: string[],
  usualPort?: number,
): Promise<{ pool: ConnectionPool<PostgresConnection>; schema: string | undefined }> {
  const given = addressOf(config, schemes, host);
  const address = { ...given, port: given.port ?? usualPort };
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
  return { pool, schema: address.schema };
}

const types = ['postgresql', 'postgres'];

export const postgresConnector: DatabaseConnector<ServerConfig> = {
  types,
  schema: serverConfigSchema,
  async connect(config, host) {
    const { pool, schema } = await openPostgresPool(config, host, types);
    return connectionOver(host.name, pool, schema);
  },
};
