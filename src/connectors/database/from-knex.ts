import { resolve } from 'node:path';
import type { Knex } from 'knex';
import type { Dialect } from '../../sql/dialect.js';
import { ValidationHookError } from '../../support/errors.js';
import { ownValue } from '../../support/objects.js';
import type { ConnectorHost } from '../connector.js';
import type { Database } from './database.js';
import { genericDatabase } from './generic/database.js';
import { mysqlDatabase } from './mysql/connector.js';
import { postgresDatabase } from './postgres/connector.js';
import { borrowedPool, type ConnectionPool, type KnexClient } from './server/knex-pool.js';
import { borrowedSqlite } from './sqlite/borrowed.js';

/** A Knex instance. It is described loosely, so that any version of Knex fits. */
export interface KnexLike {
  client: unknown;
  raw(sql: string): unknown;
}

interface Client extends KnexClient<unknown> {
  dialect?: string;
  driverName?: string;
  transacting?: boolean;
  connectionSettings?: { filename?: string; password?: unknown };
}

/** By Knex's dialect and driver. Others that share a driver, such as CockroachDB, have other catalogs. */
const DIALECTS: Record<string, Dialect> = {
  'postgresql pg': 'postgresql',
  'mysql mysql2': 'mysql',
  'sqlite3 better-sqlite3': 'sqlite',
};

const clientOf = (knex: KnexLike): Client | undefined => (knex as KnexLike | undefined)?.client as Client | undefined;

export function dialectOfKnex(knex: KnexLike): Dialect {
  const client = clientOf(knex);
  return ownValue(DIALECTS, `${client?.dialect} ${client?.driverName}`) ?? 'generic';
}

/** Closing the result leaves the instance open. */
export function databaseFromKnex(knex: KnexLike, host: ConnectorHost): Database {
  const client = clientOf(knex);
  if (typeof client?.acquireRawConnection !== 'function' || client.transacting) {
    const given = client?.transacting ? ', not a transaction: checks see only what is committed' : '';
    throw new ValidationHookError('config', `Datasource "${host.name}" must be a Knex instance${given}.`);
  }
  const { filename = '', password } = client.connectionSettings ?? {};
  if (typeof password === 'string') host.addSecret(password);
  const pool = <Connection>(): ConnectionPool<Connection> => borrowedPool(client as KnexClient<Connection>);
  switch (dialectOfKnex(knex)) {
    case 'postgresql':
      return postgresDatabase(host.name, pool());
    case 'mysql':
      return mysqlDatabase(host.name, pool());
    case 'sqlite':
      return borrowedSqlite(host.name, filename === '' || filename === ':memory:' ? '' : resolve(filename), pool());
    default:
      return genericDatabase(host.name, knex as Knex);
  }
}
