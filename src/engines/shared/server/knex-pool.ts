import type { Socket } from 'node:net';
import { untilAborted } from '../../../support/deadline.js';
import { messageOf, ValidationHookError } from '../../../support/errors.js';

export const CONNECT_TIMEOUT_MS = 10_000;
/** Enough for a server that answers to hear that its queries are cancelled. One that is silent is then cut off. */
export const CLOSE_GRACE_MS = 1000;
const DEFAULT_POOL_SIZE = 8;

export interface Tls {
  mode: 'disable' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';
  /** For Node's TLS. */
  options: Record<string, unknown>;
}

/** The part of a Knex client that we use. Statements go to the driver's connections, as `knex.raw` rewrites `?`. */
export interface KnexClient<Connection> {
  connectionSettings?: { filename?: string; password?: unknown };
  pool?: {
    acquire(): { promise: Promise<Connection>; abort?: () => void };
    release(connection: Connection): unknown;
    /** Makes a connection as the pool would, `afterCreate` included. */
    creator?: () => Promise<Connection>;
  };
  acquireRawConnection(): Promise<Connection>;
  destroyRawConnection(connection: Connection): Promise<unknown>;
}

export interface Lease<Connection> {
  connection: Connection;
  /** A connection that is not fit for reuse is closed. */
  release: (reusable: boolean) => Promise<void>;
}

export interface ConnectionPool<Connection> {
  client: KnexClient<Connection>;
  /** `disposable` says that the connection will not be reusable. */
  lease(signal: AbortSignal, disposable?: boolean): Promise<Lease<Connection>>;
  close(): Promise<void>;
}

function poolOf<Connection>(client: KnexClient<Connection>, destroy?: () => Promise<void>): ConnectionPool<Connection> {
  const end = (connection: Connection): Promise<unknown> => client.destroyRawConnection(connection).catch(() => {});

  async function lease(signal: AbortSignal, disposable = false): Promise<Lease<Connection>> {
    signal.throwIfAborted();
    const { pool } = client;
    if (!pool) throw new ValidationHookError('unreachable', 'the Knex instance has been destroyed');
    // Spoiling one of the caller's connections would lose its state, and make their Knex log a warning.
    const extra = disposable && !destroy ? pool.creator?.() : undefined;
    const pending = extra ? { promise: extra } : pool.acquire();
    const release = async (connection: Connection, reusable: boolean): Promise<void> => {
      if (extra || !reusable) {
        Object.assign(connection as object, { __knex__disposed: 'closed by validation-hook' });
        await end(connection);
      }
      if (!extra) pool.release(connection);
    };
    try {
      const connection = await untilAborted(signal, pending.promise);
      return { connection, release: (reusable) => release(connection, reusable) };
    } catch (error) {
      pending.promise.then((late) => release(late, true)).catch(() => {});
      if (signal.aborted) pending.abort?.();
      throw error;
    }
  }

  return { client, lease, close: async () => destroy?.() };
}

/** The caller's pool, which we never close. */
export function borrowedPool<Connection>(client: KnexClient<Connection>): ConnectionPool<Connection> {
  return poolOf(client);
}

export interface PoolOptions<Connection> {
  client: 'pg' | 'mysql2';
  /** The driver's connection settings, without `ssl`. */
  settings: object;
  /** Makes the socket of one connection, in the state that the driver expects. */
  socket: () => Socket;
  tls: Tls | undefined;
  size: number | undefined;
  afterCreate?: (connection: Connection, done: (error: unknown) => void) => void;
}

/** Neither driver has `sslmode=prefer`, so the first refusal of TLS switches it off. */
function fallBackToPlain<Connection>(client: KnexClient<Connection> & { connectionSettings: { ssl?: unknown } }): void {
  const connect = client.acquireRawConnection.bind(client);
  client.acquireRawConnection = () =>
    connect().catch((error) => {
      if (!/does not support (SSL|secure)/i.test(messageOf(error))) throw error;
      client.connectionSettings.ssl = false;
      return connect();
    });
}

export async function openPool<Connection>({
  client,
  settings,
  socket,
  tls,
  size,
  afterCreate,
}: PoolOptions<Connection>): Promise<ConnectionPool<Connection>> {
  const { default: createKnex } = await import('knex');
  const silent = (): void => {};
  const sockets = new Set<Socket>();
  const stream = (): Socket => {
    const made = socket();
    sockets.add(made);
    return made.once('close', () => sockets.delete(made));
  };
  const knex = createKnex({
    client,
    connection: { ...settings, stream, ...(tls && { ssl: tls.mode !== 'disable' && tls.options }) },
    // Each caller has its own deadline for the wait.
    acquireConnectionTimeout: 2 ** 31 - 1,
    pool: {
      min: 0,
      max: size ?? DEFAULT_POOL_SIZE,
      idleTimeoutMillis: 10_000,
      createRetryIntervalMillis: 1,
      afterCreate,
    },
    log: { warn: silent, error: silent, debug: silent, deprecate: silent },
  });
  const opened = knex.client as KnexClient<Connection> & { connectionSettings: object };
  if (tls?.mode === 'prefer') fallBackToPlain(opened);
  return poolOf(opened, () => {
    // Knex would wait for a server that has not answered until the attempt to connect times out.
    for (const open of sockets) if (open.bytesRead === 0) open.destroy(new Error('the datasource was closed'));
    const cut = setInterval(
      () => sockets.forEach((open) => open.destroy(new Error('the datasource was closed'))),
      CLOSE_GRACE_MS,
    );
    return knex.destroy().finally(() => clearInterval(cut));
  });
}
