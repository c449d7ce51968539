import { resolve } from 'node:path';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type Sqlite from 'better-sqlite3';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { childDriver } from '../shared/child/child-driver.js';
import type { Connection, KnexAdapter } from '../engine.js';
import type { Driver } from '../driver.js';
import { DEFAULT_PROCESSES } from '../shared/file-config.js';
import { borrowedPool, type ConnectionPool, type KnexClient } from '../shared/server/knex-pool.js';
import { sqliteCatalog } from './catalog.js';
import { requireFile, type SqliteSource } from './source.js';
import { executeOn, explainSqliteError } from './statements.js';
import { sqliteWatcher } from './watcher.js';

type Files = { name: string; file: string }[];

/** Temporary tables, and attached databases in memory, are visible to the caller's connection alone. */
function filesOf(connection: Sqlite.Database): Files {
  const all = connection.pragma('database_list') as Files;
  return all.filter(({ name, file }) => name === 'main' || (name !== 'temp' && file !== ''));
}

/** Changes whenever the content of a database in memory may have. */
function versionOf(connection: Sqlite.Database): string {
  const sql = 'SELECT total_changes(), schema_version FROM pragma_schema_version';
  return `${(connection as { __knexUid?: string }).__knexUid} ${String(connection.prepare(sql).raw().get())}`;
}

/**
 * The caller's connection says where the data is, and child processes read it there, so that an endless query can
 * be stopped. A database in memory is copied to them. `path` is empty for one.
 */
function borrowedSqlite(datasource: string, path: string, pool: ConnectionPool<Sqlite.Database>): Connection {
  const versionsSent = new WeakMap<object, string>();

  async function withConnection<T>(signal: AbortSignal, use: (connection: Sqlite.Database) => T): Promise<Awaited<T>> {
    const { connection, release } = await pool.lease(signal).catch((error) => {
      signal.throwIfAborted();
      throw new ValidationHookError('unreachable', `Cannot open datasource "${datasource}": ${messageOf(error)}`);
    });
    try {
      return await use(connection);
    } finally {
      await release(true);
    }
  }

  async function inspect<T>(signal: AbortSignal, use: (connection: Sqlite.Database) => T): Promise<T> {
    // Knex would create the file.
    if (path) requireFile(path);
    return withConnection(signal, use);
  }

  function sourceOf(connection: Sqlite.Database, child: object): SqliteSource {
    const [main, ...others] = filesOf(connection);
    const attached = others.map(({ name, file }) => ({ name, path: file }));
    if (main!.file) return { path: main!.file, attached };
    const version = versionOf(connection);
    const image = versionsSent.get(child) === version ? undefined : connection.serialize().toString('base64');
    // A rollback would change the content and not the version.
    versionsSent.set(child, connection.inTransaction ? '' : version);
    return { path: '', image, attached };
  }

  const children = childDriver<SqliteSource>({
    program: { beside: import.meta.url },
    size: path ? DEFAULT_PROCESSES : 1,
    source: (child, signal, writing) =>
      (writing ? withConnection : inspect)(signal, (connection) => sourceOf(connection, child)),
  });

  const writeInMemory: Driver['write'] = (signal, work) =>
    withConnection(signal, async (connection) => {
      if (connection.inTransaction) {
        throw new ValidationHookError('usage', `The connection of datasource "${datasource}" has a transaction open.`);
      }
      try {
        return await work((sql, parameters = []) =>
          yieldToEventLoop()
            .then(() => executeOn(connection, sql, parameters))
            .catch((error) => Promise.reject(explainSqliteError(error))),
        );
      } finally {
        if (connection.inTransaction) connection.exec('ROLLBACK');
      }
    });

  const schemas = async (signal: AbortSignal): Promise<string[]> =>
    (await inspect(signal, filesOf)).map(({ name }) => name);
  return {
    driver: path ? children : { ...children, write: writeInMemory },
    catalog: sqliteCatalog({ datasource, path, schemas, borrowed: true }),
    watcher: sqliteWatcher({ path, schemas, borrowed: true }),
  };
}

export const sqliteKnex: KnexAdapter = {
  client: 'sqlite3 better-sqlite3',
  connect(datasource, client) {
    const { filename = '' } = client.connectionSettings ?? {};
    const path = filename === '' || filename === ':memory:' ? '' : resolve(filename);
    return borrowedSqlite(datasource, path, borrowedPool(client as KnexClient<Sqlite.Database>));
  },
};
