import { Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { z } from 'zod';
import { loadPeer } from '../../support/optional-peer.js';
import { eitherCase, readBoolean } from '../../support/schema.js';
import type { DatabaseConnector } from '../engine.js';
import { addressOf, SERVER_ALIASES, type ServerConfig, serverFields, tlsOf } from '../shared/server/server-config.js';
import { splitUri } from '../shared/uri.js';
import { clickhouseCatalog } from './catalog.js';
import { clickhouseDriver } from './driver.js';
import { clickhouseWatcher } from './watcher.js';

const SCHEMES = ['http', 'https', 'clickhouse', 'clickhousedb'];
const DEFAULT_POOL_SIZE = 8;
const TLS_PORTS = [443, 8443];

export const clickhouseConnector: DatabaseConnector<ServerConfig> = {
  types: ['clickhouse'],
  schema: eitherCase(z.object(serverFields), { ...SERVER_ALIASES, secure: 'ssl' }),
  async connect(config, host) {
    const address = addressOf(config, SCHEMES, host);
    const { prefix = '', query } = splitUri(config.uri ?? '') ?? {};
    const options = new URLSearchParams(query);
    const implied = /https:/i.test(prefix) || (!/^http:/i.test(prefix) && TLS_PORTS.includes(address.port ?? 0));
    const ssl = readBoolean(options.get('secure')) ?? implied;
    const tls = await tlsOf({ ...address, ssl: address.ssl ?? (ssl || undefined) }, host);
    // HTTP has no way to try TLS and fall back.
    const secure = tls !== undefined && tls.mode !== 'disable' && (tls.mode !== 'prefer' || ssl);
    const { host: name = 'localhost', port = secure ? 8443 : 8123 } = address;
    const { createClient, ClickHouseLogLevel } = await loadPeer(
      '@clickhouse/client',
      `ClickHouse datasource "${host.name}"`,
      () => import('@clickhouse/client'),
    );
    const client = createClient({
      url: `${secure ? 'https' : 'http'}://${name.includes(':') ? `[${name}]` : name}:${port}`,
      username: address.username,
      password: address.password,
      database: address.schema ?? address.database ?? options.get('database') ?? undefined,
      application: 'validation-hook',
      // The driver bounds the queries. A kill must not wait for the connection of the query that it is to end.
      http_agent: secure ? new HttpsAgent({ ...tls.options, keepAlive: true }) : new HttpAgent({ keepAlive: true }),
      request_timeout: 2 ** 31 - 1,
      log: { level: ClickHouseLogLevel.OFF },
    });
    return {
      driver: clickhouseDriver(host.name, client, address.poolSize ?? DEFAULT_POOL_SIZE),
      catalog: clickhouseCatalog(host.name),
      watcher: clickhouseWatcher,
    };
  },
};
