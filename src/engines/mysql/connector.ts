import { connect, type Socket } from 'node:net';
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
import {
  addressOf,
  type ServerConfig,
  serverConfigSchema,
  tlsOf,
  type Address,
} from '../shared/server/server-config.js';
import { serverDriver } from '../shared/server/server-driver.js';
import { mysqlCatalog } from './catalog.js';
import { mysqlWatcher } from './watcher.js';
import { mysqlWire, type MysqlConnection } from './wire.js';

export function socketTo({ host = 'localhost', port = 3306 }: Address): Socket {
  if (host.startsWith('/')) return connect(host);
  // The driver gives TLS no name for an IP address, and Node would then check the certificate against "localhost".
  return Object.assign(connect({ host, port, keepAlive: true, noDelay: true }), { _host: host });
}

function connectionOver(datasource: string, pool: ConnectionPool<MysqlConnection>): Connection {
  const driver = serverDriver(datasource, pool, mysqlWire(pool.client));
  return { driver, catalog: mysqlCatalog(datasource), watcher: mysqlWatcher };
}

export const mysqlKnex: KnexAdapter = {
  client: 'mysql mysql2',
  connect: (datasource, client) => connectionOver(datasource, borrowedPool(client as KnexClient<MysqlConnection>)),
};

export async function openMysqlPool(
  config: ServerConfig,
  host: DatasourceHost,
  schemes: string[],
  usualPort?: number,
): Promise<ConnectionPool<MysqlConnection>> {
  const given = addressOf(config, schemes, host);
  const address = { ...given, port: given.port ?? usualPort };
  const tls = await tlsOf(address, host);
  if (tls?.mode === 'verify-full') tls.options.verifyIdentity = true;
  await loadPeer('mysql2', `MySQL datasource "${host.name}"`, () => import('mysql2'));
  const settings = withoutUndefined({
    [address.host?.startsWith('/') ? 'socketPath' : 'host']: address.host,
    port: address.port,
    user: address.username,
    password: address.password,
    database: address.schema ?? address.database,
    connectTimeout: CONNECT_TIMEOUT_MS,
    flags: ['-LOCAL_FILES'],
  });
  return openPool<MysqlConnection>({
    client: 'mysql2',
    settings,
    socket: () => socketTo(address),
    tls,
    size: address.poolSize,
    // The driver's own collation would clash with that of tables made with the server's default.
    afterCreate: (connection, done) => connection.query('SET NAMES utf8mb4', (error) => done(error)),
  });
}

const types = ['mysql', 'mariadb'];

export const mysqlConnector: DatabaseConnector<ServerConfig> = {
  types,
  schema: serverConfigSchema,
  connect: async (config, host) => connectionOver(host.name, await openMysqlPool(config, host, types)),
};
