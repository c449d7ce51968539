import type { Duplex } from 'node:stream';
import { linkedController } from '../../../support/deadline.js';
import { hasCode, messageOf, ValidationHookError, type ErrorCode } from '../../../support/errors.js';
import { mebibytes } from '../../../support/limits.js';
import { rowBudget } from '../../cells.js';
import type { Cell, Driver, ResultColumn, Scan, ScanResult } from '../../driver.js';
import { CLOSE_GRACE_MS, type ConnectionPool, type Lease } from './knex-pool.js';

export interface RowSink {
  onColumns: (columns: ResultColumn[]) => void;
  onRow: (row: Cell[]) => void;
}

/** What differs between database servers. */
export interface Wire<Connection> {
  /** Enters read-only mode, and gives the function that puts the session back as it was. */
  beginReading(connection: Connection, scan: Scan): Promise<() => Promise<unknown>>;
  read(connection: Connection, scan: Scan, sink: RowSink): Promise<void>;
  rehearse?(connection: Connection, sql: string): Promise<void>;
  beginWriting(connection: Connection): Promise<unknown>;
  execute(connection: Connection, sql: string, parameters?: Cell[]): Promise<number | undefined>;
  /** Asks the server, by another connection, to stop the running statement. */
  cancel(connection: Connection, signal: AbortSignal): Promise<void>;
  socket(connection: Connection): Duplex;
  /** Undefined when the error is not the server's answer to a statement. */
  errorCode(error: unknown): ErrorCode | undefined;
  /** What to say in place of the driver's own words. */
  loginAdvice?(error: unknown): string | undefined;
}

const MAX_ROW_BYTES = 256 * 1024 * 1024;
/** A capped query has usually ended by itself within this time, which saves cancelling it. */
const DRAIN_MS = 20;
const CANCEL_AGAIN_MS = 500;
const GIVE_UP_MS = 3000;
const STALE_CONNECTION_RETRIES = 3;

/** Stops whatever runs on a connection. `finish` must be awaited before the connection is used for anything else. */
function stopper<Connection>(wire: Wire<Connection>, connection: Connection, closed: AbortSignal) {
  const timers: NodeJS.Timeout[] = [];
  let cancelling: Promise<void> | undefined;
  const cancel = (): void => {
    cancelling ??= wire
      .cancel(connection, closed)
      .catch(() => {})
      .finally(() => (cancelling = undefined));
  };
  return {
    // A request that arrives before the statement has started is ignored, hence the repeats.
    stop: (afterMs = 0): void => {
      if (timers.length > 0) return;
      const cut = (): unknown => wire.socket(connection).destroy();
      timers.push(setTimeout(cancel, afterMs), setInterval(cancel, CANCEL_AGAIN_MS), setTimeout(cut, GIVE_UP_MS));
    },
    cancel,
    async finish(): Promise<void> {
      for (const timer of timers) clearTimeout(timer);
      await cancelling;
    },
  };
}

/** Settles as `work` does, cutting the connection if the server has stopped answering. */
export async function promptly<T>(socket: Duplex, work: Promise<T>): Promise<T> {
  const timer = setTimeout(() => socket.destroy(), GIVE_UP_MS);
  return work.finally(() => clearTimeout(timer));
}

async function readRows<Connection>(
  wire: Wire<Connection>,
  connection: Connection,
  scan: Scan,
  control: ReturnType<typeof stopper>,
) {
  const result: ScanResult = { columns: [], truncated: false };
  const admit = rowBudget(scan);
  let failure: Error | undefined;
  // Drivers buffer a whole row, and crash on one longer than a string can be, so the bytes are watched as they come.
  const socket = wire.socket(connection);
  const rowLimit = Math.min(scan.maxBytes * 2 + 1024 * 1024, MAX_ROW_BYTES);
  let sinceLastRow = 0;
  const onData = (chunk: Buffer): void => {
    if ((sinceLastRow += chunk.length) <= rowLimit) return;
    if (rowLimit < MAX_ROW_BYTES) result.truncated = true;
    else failure ??= new ValidationHookError('limit', `A row is larger than ${mebibytes(MAX_ROW_BYTES)}.`);
    control.cancel();
    socket.destroy();
  };
  const onRow = (row: Cell[]): void => {
    sinceLastRow = 0;
    if (result.truncated || failure || scan.signal.aborted) return;
    try {
      result.truncated = !admit(row);
      if (!result.truncated) return scan.onRow(row);
    } catch (error) {
      failure = error as Error;
    }
    control.stop(DRAIN_MS);
  };
  socket.on('data', onData);
  try {
    await wire.read(connection, scan, { onColumns: (columns) => (result.columns = columns), onRow });
  } catch (error) {
    if (!result.truncated) failure ??= error as Error;
  } finally {
    socket.off('data', onData);
  }
  if (failure) throw failure;
  return result;
}

export function serverDriver<Connection>(
  datasource: string,
  pool: ConnectionPool<Connection>,
  wire: Wire<Connection>,
): Driver {
  const { controller: closed } = linkedController();

  function explain(error: unknown, connecting = false): ValidationHookError {
    if (error instanceof ValidationHookError && !connecting) return error;
    const code = wire.errorCode(error);
    if (code && code !== 'unreachable' && !connecting)
      return new ValidationHookError(code, messageOf(error), { cause: error });
    const problem = connecting ? 'Cannot connect to' : 'Lost the connection to';
    const message = `${problem} datasource "${datasource}": ${wire.loginAdvice?.(error) ?? messageOf(error)}`;
    return new ValidationHookError(code === 'auth' ? 'auth' : 'unreachable', message, { cause: error });
  }

  const lease = (signal: AbortSignal, disposable: boolean): Promise<Lease<Connection>> =>
    pool.lease(signal, disposable).catch((error) => {
      signal.throwIfAborted();
      throw explain(error, true);
    });

  async function scanOnce(scan: Scan, retries: number, reader = wire): Promise<ScanResult> {
    const held = await lease(scan.signal, false);
    const { connection } = held;
    const control = stopper(wire, connection, closed.signal);
    const onAbort = (): void => control.stop();
    let restore: (() => Promise<unknown>) | undefined;
    scan.signal.addEventListener('abort', onAbort, { once: true });
    try {
      restore = await wire.beginReading(connection, scan);
      scan.signal.throwIfAborted();
      return await readRows(reader, connection, scan, control);
    } catch (error) {
      scan.signal.throwIfAborted();
      const explained = explain(error);
      // An idle connection may have been closed by the server without our knowing.
      if (restore || retries === 0 || !hasCode(explained, 'unreachable')) throw explained;
    } finally {
      scan.signal.removeEventListener('abort', onAbort);
      await control.finish();
      const socket = wire.socket(connection);
      const restored =
        restore !== undefined &&
        !socket.destroyed &&
        (await promptly(socket, restore()).then(
          () => true,
          () => false,
        ));
      await promptly(socket, held.release(restored));
    }
    return scanOnce(scan, retries - 1, reader);
  }

  return {
    scan: (scan) => scanOnce(scan, STALE_CONNECTION_RETRIES),
    async rehearse(sql, wait) {
      const read = async (connection: Connection): Promise<void> => wire.rehearse?.(connection, sql);
      await scanOnce({ sql, ...wait, maxRows: 0, maxBytes: Infinity, onRow: () => {} }, STALE_CONNECTION_RETRIES, {
        ...wire,
        read,
      });
    },
    async write(signal, work) {
      const held = await lease(signal, true);
      const { connection } = held;
      const control = stopper(wire, connection, closed.signal);
      const onAbort = (): void => control.stop();
      const rethrow = (error: unknown): never => {
        throw explain(error);
      };
      signal.addEventListener('abort', onAbort, { once: true });
      try {
        await wire.beginWriting(connection).catch(rethrow);
        return await work((sql, parameters) => wire.execute(connection, sql, parameters).catch(rethrow));
      } finally {
        signal.removeEventListener('abort', onAbort);
        await control.finish();
        const socket = wire.socket(connection);
        if (!socket.destroyed) await promptly(socket, wire.execute(connection, 'ROLLBACK')).catch(() => {});
        // A script may have changed the search path or made a temporary table, which must not sway a check.
        await promptly(socket, held.release(false));
      }
    },
    close() {
      setTimeout(() => closed.abort(), CLOSE_GRACE_MS).unref();
      return pool.close();
    },
  };
}

/** The server's own limit is a backstop, so it comes after ours. */
export function backstopMs({ timeoutMs }: Scan): number {
  return Math.min(Math.ceil(timeoutMs) + 1000, 2 ** 31 - 1);
}
