import { assertReadOnly } from '../sql/read-only-guard.js';
import { linkedController, withDeadline, type Wait } from '../support/deadline.js';
import { ValidationHookError } from '../support/errors.js';
import type { Json } from '../support/objects.js';
import type { CatalogQuery } from './catalog.js';
import { cellToJson } from './cells.js';
import type { Database } from './database.js';
import type { Caps, Cell, Execute, Scan, ScanResult } from './driver.js';
import type { Connection, Engine } from './engine.js';
import type { WatchAccess } from './watcher.js';

/** What the ready-made tools need beyond `Database`. */
export interface ToolAccess {
  /** Like `read`, with no cap and no conversion. */
  stream(sql: string, wait: Wait & Pick<Scan, 'inBulk'>, onRow: (row: Cell[]) => void): Promise<ScanResult>;
  /** Throws what the engine finds wrong with a statement, without running it. */
  rehearse(sql: string, wait: Wait): Promise<void>;
  /** The time-out applies to getting the session and to each statement. */
  write<T>(wait: Wait, work: (execute: Execute) => Promise<T>): Promise<T>;
}

const UNCAPPED: Caps = { maxRows: Infinity, maxBytes: Infinity };

// Kept off the Database object, which validators receive and must not be able to write through.
const toolAccess = new WeakMap<Database, ToolAccess>();

export function toolAccessOf(database: Database): ToolAccess {
  const access = toolAccess.get(database);
  if (!access) throw new ValidationHookError('unsupported', 'This datasource is read-only.');
  return access;
}

const watchAccess = new WeakMap<Database, WatchAccess>();

export function watchAccessOf(database: Database): WatchAccess {
  const access = watchAccess.get(database);
  if (!access) throw new ValidationHookError('unsupported', 'This kind of database cannot be watched.');
  return access;
}

/** Adds what all engines share to a driver and a catalog: the guard, deadlines, JSON values and closing. */
export function createDatabase(engine: Engine, datasource: string, connection: Connection): Database {
  const { driver, catalog, watcher } = connection;
  const { syntax } = engine;
  const running = new Set<AbortController>();
  const what = `A query on datasource "${datasource}"`;
  const closedError = (): Error => new ValidationHookError('usage', `Datasource "${datasource}" has been closed.`);
  let closing: Promise<void> | undefined;

  async function untilClosed<T>(wait: Wait, work: (controller: AbortController) => Promise<T>): Promise<T> {
    if (closing) throw closedError();
    const { controller, release } = linkedController(wait.signal);
    running.add(controller);
    try {
      return await work(controller);
    } finally {
      running.delete(controller);
      release();
    }
  }

  const bounded = <T>(wait: Wait, work: (signal: AbortSignal) => Promise<T>): Promise<T> =>
    untilClosed(wait, ({ signal }) => withDeadline(what, { signal, timeoutMs: wait.timeoutMs }, work));

  async function collect(sql: string, caps: Caps, signal: AbortSignal, timeoutMs: number) {
    const rows: Json[][] = [];
    const onRow = (row: Cell[]): void => void rows.push(row.map(cellToJson));
    const { columns, truncated } = await driver.scan({ sql, ...caps, signal, timeoutMs, onRow });
    return { columns: columns.map(({ name }) => name), rows, truncated };
  }

  const inCatalog = <T>(wait: Wait, work: (query: CatalogQuery, signal: AbortSignal) => Promise<T>): Promise<T> =>
    bounded(wait, (signal) =>
      work(async <Row>(sql: string) => (await collect(sql, UNCAPPED, signal, wait.timeoutMs)).rows as Row[], signal),
    );

  const database: Database = {
    dialect: engine.name,
    quoteIdentifier: connection.quoteIdentifier ?? ((name) => syntax.quoteName(name)),
    describe: async (names, wait) =>
      names.length > 0 ? inCatalog(wait, (...using) => catalog.describe(names, ...using)) : [],
    listTables: (schema, wait) => inCatalog(wait, (...using) => catalog.listTables(schema || undefined, ...using)),
    tableDdl: (table, wait) => inCatalog(wait, (query) => catalog.tableDdl(table, query)),
    read: (sql, { maxRows, maxBytes = Infinity, ...wait }) =>
      bounded(wait, (signal) => collect(assertReadOnly(sql, syntax), { maxRows, maxBytes }, signal, wait.timeoutMs)),
    resultColumns: (sql, wait) =>
      bounded(wait, async (signal) => {
        const noRows = { maxRows: 0, maxBytes: Infinity, onRow: () => {} };
        return (await driver.scan({ sql: assertReadOnly(sql, syntax), ...noRows, signal, timeoutMs: wait.timeoutMs }))
          .columns;
      }),
    close() {
      for (const controller of running) controller.abort(closedError());
      return (closing ??= driver.close());
    },
  };

  toolAccess.set(database, {
    stream: (sql, wait, onRow) =>
      bounded(wait, (signal) =>
        connection.keepsRows
          ? Promise.reject(
              new ValidationHookError('unsupported', `Datasource "${datasource}" gives only counts and samples.`),
            )
          : driver.scan({ sql: assertReadOnly(sql, syntax), ...UNCAPPED, ...wait, signal, onRow }),
      ),
    rehearse: (sql, wait) => bounded(wait, async (signal) => driver.rehearse?.(sql, { ...wait, signal })),
    // It settles only once the session has ended, so that a caller never sees a rollback half done.
    write: (wait, work) =>
      untilClosed(wait, async (controller) => {
        const expire = (): void =>
          controller.abort(new ValidationHookError('timeout', `${what} timed out after ${wait.timeoutMs / 1000} s`));
        const timer = setTimeout(expire, Math.min(wait.timeoutMs, 2 ** 31 - 1));
        try {
          return await driver.write(controller.signal, (execute) =>
            work((sql, parameters) => {
              controller.signal.throwIfAborted();
              timer.refresh();
              return execute(sql, parameters);
            }),
          );
        } catch (error) {
          controller.signal.throwIfAborted();
          throw error;
        } finally {
          clearTimeout(timer);
        }
      }),
  });
  if (watcher) {
    watchAccess.set(database, {
      rowHash: watcher.rowHash,
      rowsPerSecond: watcher.rowsPerSecond,
      list: (isNamed, wait) => inCatalog(wait, (query, signal) => watcher.list(query, isNamed, signal)),
      version: (wait) => inCatalog(wait, async (query) => watcher.version?.(query)),
      query: (sql, wait) => inCatalog(wait, (query) => query(sql)),
    });
  }
  return database;
}
