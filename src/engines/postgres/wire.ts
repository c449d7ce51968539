import { connect } from 'node:net';
import { addAbortSignal } from 'node:stream';
import type { Client, FieldDef } from 'pg';
import { systemCode, type ErrorCode } from '../../support/errors.js';
import { leadingWords } from '../../sql/statements.js';
import { backstopMs, type Wire } from '../shared/server/server-driver.js';
import { copyIn, copyOut, parseOnly, runStatement } from './protocol.js';
import { resultColumn } from './values.js';
import { postgresSyntax as syntax } from './syntax.js';

export type PostgresConnection = Client & { processID: number; secretKey: number };

const CANCEL_REQUEST = 80_877_102;
const CANCEL_TIMEOUT_MS = 2000;

// The first makes the server read literals as the guard does. The others fix the text of values.
const READING_MODES = [
  'standard_conforming_strings = on',
  "client_encoding = 'UTF8'",
  'DateStyle = ISO',
  'extra_float_digits = 3',
  'bytea_output = hex',
].map((setting) => `SET LOCAL ${setting};`);

function cancel({ host, port, processID, secretKey }: PostgresConnection, signal: AbortSignal): Promise<void> {
  const request = Buffer.alloc(16);
  [16, CANCEL_REQUEST, processID, secretKey].forEach((word, index) => request.writeInt32BE(word, index * 4));
  const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
  addAbortSignal(signal, socket);
  socket.setTimeout(CANCEL_TIMEOUT_MS, () => socket.destroy());
  socket
    .on('error', () => {})
    .resume()
    .write(request);
  return new Promise((resolve) => socket.on('close', () => resolve()));
}

function errorCode(error: unknown): ErrorCode | undefined {
  const state = systemCode(error);
  if (!state || !(error as { severity?: string }).severity) return undefined;
  if (state.startsWith('28') || state === '42501') return 'auth';
  if (state === '25006') return 'refused';
  if (state === '57014' || state === '55P03') return 'timeout';
  // 08P01 is also how a stray $1 is rejected.
  return state !== '08P01' && /^(08|53|57P|58)/.test(state) ? 'unreachable' : 'query';
}

/** `searchPath` is quoted. It is set for each transaction, which also holds behind a connection pooler. */
export function postgresWire(searchPath?: string): Wire<PostgresConnection> {
  const setPath = (scope: string): string => (searchPath ? `SET ${scope} search_path = ${searchPath};` : '');
  return {
    async beginReading(connection, scan) {
      const limit = `SET LOCAL statement_timeout = ${backstopMs(scan)};`;
      await connection.query(['BEGIN READ ONLY;', limit, ...READING_MODES, setPath('LOCAL')].join(' '));
      return () => connection.query('ROLLBACK');
    },

    // A cursor or a row count in the protocol would cost the parallel plan; LIMIT keeps it. Being a subquery also
    // rules out COPY, DO and CALL, which a read-only transaction allows.
    async read(connection, { sql, maxRows, inBulk }, { onColumns, onRow }) {
      const bare = /^(show|explain)\b/.test(leadingWords(sql, syntax));
      const head = `SELECT * FROM (${sql}\n`;
      if (inBulk) return copyOut(connection, `${head}) AS q`, onRow);
      const text = bare ? sql : `${head}) AS q LIMIT ${maxRows < 2 ** 53 ? Math.floor(maxRows) + 1 : 'ALL'}`;
      const describe = ({ fields }: { fields: FieldDef[] }): void => onColumns(fields.map(resultColumn));
      connection.connection.once('rowDescription', describe);
      try {
        await runStatement(connection, text, onRow);
      } catch (error) {
        const inOurText = !bare && Number((error as { position?: string }).position) > [...head].length;
        throw inOurText ? Object.assign(error as Error, { message: 'syntax error at end of input' }) : error;
      } finally {
        connection.connection.off('rowDescription', describe);
      }
    },

    async rehearse(connection, sql) {
      await connection.query('SET LOCAL search_path TO DEFAULT');
      await parseOnly(connection, sql);
    },

    beginWriting: (connection) => connection.query(`SET standard_conforming_strings = on; ${setPath('SESSION')}`),
    execute: (connection, sql, [block] = []) =>
      block instanceof Uint8Array ? copyIn(connection, sql, block) : runStatement(connection, sql, () => {}),
    cancel,
    socket: (connection) => connection.connection.stream,
    errorCode,
  };
}
