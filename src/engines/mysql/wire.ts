import type { Duplex } from 'node:stream';
import type { Connection, FieldPacket, Query, QueryOptions, ResultSetHeader } from 'mysql2';
import { type ErrorCode, systemCode } from '../../support/errors.js';
import type { Scan } from '../driver.js';
import type { KnexClient } from '../shared/server/knex-pool.js';
import { backstopMs, promptly, type RowSink, type Wire } from '../shared/server/server-driver.js';
import { cellReader, resultColumn } from './values.js';
import { mysqlSyntax as syntax } from './syntax.js';

export type MysqlConnection = Connection & { stream: Duplex; addCommand(query: Query): void };

const DENIED = new Set([1044, 1045, 1142, 1143, 1227, 1370, 1698]);
const READ_ONLY = new Set([1290, 1792]);
const TIMED_OUT = new Set([1205, 1317, 1969, 3024]);
const GOING_AWAY = new Set([1037, 1040, 1041, 1053, 1152, 1153, 1203, 1927, 4031]);

/** Makes the server read literals as the guard and our quoting do. */
const WITH_BACKSLASH_ESCAPES =
  "TRIM(BOTH ',' FROM REPLACE(CONCAT(',', @@sql_mode, ','), ',NO_BACKSLASH_ESCAPES,', ','))";

/** Bypasses `connection.query`, whose formatter and type casts are the caller's. With no callback it keeps no rows. */
function run(connection: MysqlConnection, sql: string, sink?: RowSink): Promise<number | undefined> {
  const options: QueryOptions = { sql, rowsAsArray: true, nestTables: false, typeCast: (field) => field.buffer() };
  const query = (connection.constructor as unknown as { createQuery(options: QueryOptions): Query }).createQuery(
    options,
  );
  let readers: ReturnType<typeof cellReader>[] = [];
  let changed: number | undefined;
  let fail: (error: Error) => void;
  return new Promise<number | undefined>((resolve, reject) => {
    fail = reject;
    // A lost connection is told to the connection, not to the query.
    connection.on('error', fail);
    query.on('error', fail);
    query.on('fields', (given: unknown) => {
      const fields = (given ?? []) as FieldPacket[];
      readers = fields.map(cellReader);
      sink?.onColumns(fields.map(resultColumn));
    });
    query.on('result', (result: unknown) => {
      if (!Array.isArray(result)) changed = Number((result as ResultSetHeader).affectedRows);
      else if (sink) sink.onRow((result as (Buffer | null)[]).map((bytes, index) => bytes && readers[index]!(bytes)));
      else changed = (changed ?? 0) + 1;
    });
    query.on('end', () => resolve(changed));
    if (connection.stream.destroyed) fail(new Error('the connection is closed'));
    else connection.addCommand(query);
  }).finally(() => connection.off('error', fail));
}

async function firstRow(connection: MysqlConnection, sql: string): Promise<(string | null)[]> {
  let texts: (string | null)[] = [];
  await run(connection, sql, {
    onColumns: () => {},
    onRow: (row) => (texts = row.map((cell) => (cell === null ? null : (cell as string | bigint).toString()))),
  });
  return texts;
}

const assignments = (values: Record<string, string | number>): string =>
  `SET ${Object.entries(values)
    .map(([name, value]) => `@@SESSION.${name} = ${value}`)
    .join(', ')}`;

/** A read-only transaction alone would not do: DDL ends it, and then runs. */
function readingModes(version: string, scan: Scan): Record<string, string | number> {
  const limit = backstopMs(scan);
  return {
    ...(/mariadb/i.test(version)
      ? { tx_read_only: 1, max_statement_time: limit / 1000 }
      : { transaction_read_only: 1, max_execution_time: limit }),
    sql_select_limit: scan.maxRows < 2 ** 53 ? Math.floor(scan.maxRows) + 1 : '18446744073709551615',
    sql_mode: WITH_BACKSLASH_ESCAPES,
    character_set_results: 'utf8mb4',
  };
}

const literal = (text: string | null): string =>
  text === null ? 'NULL' : /^[\d.]+$/.test(text) ? text : syntax.quoteText(text);

/** MySQL 8's usual login sends a password only over TLS. The driver's own advice names options that we lack. */
function loginAdvice(error: unknown): string | undefined {
  return systemCode(error) === 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED'
    ? 'its user can log in only over TLS. Set sslmode to verify-full or verify-ca, or to require if the certificate cannot be checked.'
    : undefined;
}

function errorCode(error: unknown): ErrorCode | undefined {
  if (loginAdvice(error)) return 'auth';
  const { errno = 0, sqlState } = error as { errno?: number; sqlState?: string };
  if (sqlState === undefined) return undefined;
  if (DENIED.has(errno)) return 'auth';
  if (READ_ONLY.has(errno)) return 'refused';
  if (TIMED_OUT.has(errno)) return 'timeout';
  return GOING_AWAY.has(errno) || sqlState.startsWith('08') ? 'unreachable' : 'query';
}

export function mysqlWire(client: KnexClient<MysqlConnection>): Wire<MysqlConnection> {
  let version: string | undefined;
  return {
    async beginReading(connection, scan) {
      version ??= (await firstRow(connection, 'SELECT VERSION() LIMIT 1'))[0] ?? '';
      const modes = readingModes(version, scan);
      const names = Object.keys(modes);
      const before = await firstRow(
        connection,
        `SELECT ${names.map((name) => `@@SESSION.${name}`).join(', ')} LIMIT 1`,
      );
      await run(connection, assignments(modes));
      return async () => {
        await run(connection, 'ROLLBACK');
        await run(connection, assignments(Object.fromEntries(names.map((name, at) => [name, literal(before[at]!)]))));
      };
    },
    read: async (connection, { sql }, sink) => void (await run(connection, sql, sink)),
    beginWriting: (connection) => run(connection, assignments({ sql_mode: WITH_BACKSLASH_ESCAPES, autocommit: 1 })),
    execute: (connection, sql) => run(connection, sql),
    async cancel({ threadId }) {
      const other = await client.acquireRawConnection();
      const kill = run(other, `KILL QUERY ${threadId}`).finally(() => client.destroyRawConnection(other));
      await promptly(other.stream, kill);
    },
    socket: (connection) => connection.stream,
    errorCode,
    loginAdvice,
  };
}
