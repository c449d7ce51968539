import type { Knex } from 'knex';
import { ValidationHookError } from '../support/errors.js';
import { createDatabase } from './create-database.js';
import type { Database } from './database.js';
import type { DatasourceHost, Engine } from './engine.js';
import { generic } from './generic/engine.js';
import { knexConnection } from './generic/knex-connection.js';
import { ENGINES } from './registry.js';
import type { KnexClient } from './shared/server/knex-pool.js';

/** A Knex instance. It is described loosely, so that any version of Knex fits. */
export interface KnexLike {
  client: unknown;
  raw(sql: string): unknown;
}

interface Client extends KnexClient<never> {
  dialect?: string;
  driverName?: string;
  transacting?: boolean;
}

const clientOf = (knex: KnexLike): Client | undefined => (knex as KnexLike | undefined)?.client as Client | undefined;

export function engineOfKnex(knex: KnexLike): Engine {
  const client = clientOf(knex);
  return ENGINES.find((engine) => engine.knex?.client === `${client?.dialect} ${client?.driverName}`) ?? generic;
}

/** Closing the result leaves the instance open. */
export function databaseFromKnex(knex: KnexLike, host: DatasourceHost): Database {
  const client = clientOf(knex);
  if (typeof client?.acquireRawConnection !== 'function' || client.transacting) {
    const given = client?.transacting ? ', not a transaction: checks see only what is committed' : '';
    throw new ValidationHookError('config', `Datasource "${host.name}" must be a Knex instance${given}.`);
  }
  const { password } = client.connectionSettings ?? {};
  if (typeof password === 'string') host.addSecret(password);
  const engine = engineOfKnex(knex);
  const connection = engine.knex?.connect(host.name, client) ?? knexConnection(host.name, knex as Knex);
  return createDatabase(engine, host.name, connection);
}
