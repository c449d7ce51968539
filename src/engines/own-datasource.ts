import { ValidationHookError } from '../support/errors.js';
import { createDatabase } from './create-database.js';
import type { Database } from './database.js';
import type { DatasourceHost, Engine, OwnQuery } from './engine.js';
import { databaseFromKnex, engineOfKnex, type KnexLike } from './from-knex.js';
import { engineNamed, ENGINES } from './registry.js';

/** A warehouse that is reached through the caller's own client and login. */
export interface QueryDatasource {
  query: OwnQuery;
  dialect: 'snowflake' | 'bigquery' | 'databricks' | 'trino' | 'ansi';
}

export type OwnDatasource = KnexLike | QueryDatasource;

const DIALECTS = ENGINES.flatMap(({ name, overQuery }) => (overQuery ? name : [])).join(', ');

/** For an entry whose type has no connector. */
export const USE_OWN_QUERY = `Any other warehouse is reached through your own client: openProject({ datasources: { NAME: { query, dialect } } }), with one of the dialects ${DIALECTS}.`;

/** A Knex instance is a function. */
const isOverQuery = (own: OwnDatasource): own is QueryDatasource =>
  typeof own === 'object' && own !== null && ('query' in own || 'dialect' in own);

export function engineOfOwn(own: OwnDatasource): Engine | undefined {
  return isOverQuery(own) ? engineNamed(String(own.dialect)) : engineOfKnex(own);
}

export function databaseFromOwn(own: OwnDatasource, host: DatasourceHost): Database {
  if (!isOverQuery(own)) return databaseFromKnex(own, host);
  const engine = engineOfOwn(own);
  if (typeof own.query !== 'function' || !engine?.overQuery) {
    const message = `Datasource "${host.name}" needs a query function, and a dialect: one of ${DIALECTS}.`;
    throw new ValidationHookError('config', message);
  }
  return createDatabase(engine, host.name, engine.overQuery(host.name, own.query.bind(own)));
}
