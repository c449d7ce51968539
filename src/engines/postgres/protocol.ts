import type { Client, Query, QueryConfig } from 'pg';
import type { Cell } from '../driver.js';
import { EXACT_TYPES } from './values.js';

/** The part of pg's protocol connection that `query` has no call for. */
interface Channel {
  parse(statement: { text: string }): void;
  sync(): void;
  sendCopyFromChunk(chunk: Uint8Array): void;
  endCopyFrom(): void;
}

interface Handlers {
  submit?(channel: Channel): void;
  handleCopyData?(message: { chunk: Buffer }): void;
  handleCopyInResponse?(channel: Channel): void;
}

const BLOCK_BYTES = 1024 * 1024;

function run(
  connection: Client,
  config: QueryConfig,
  handlers: Handlers,
  onRow?: (row: Cell[]) => void,
): Promise<number | undefined> {
  const query = new (connection.constructor as unknown as { Query: typeof Query }).Query(config);
  return new Promise((resolve, reject) => {
    if (onRow) query.on('row', (row) => onRow(row as Cell[]));
    query.on('error', reject);
    query.on('end', ({ rowCount }) => resolve(rowCount ?? undefined));
    connection.query(Object.assign(query, handlers));
  });
}

/** The extended protocol takes one statement only. With a row listener, pg keeps no rows. */
export function runStatement(
  connection: Client,
  text: string,
  onRow: (row: Cell[]) => void,
): Promise<number | undefined> {
  const config = { text, rowMode: 'array', queryMode: 'extended', types: EXACT_TYPES } as QueryConfig;
  return run(connection, config, {}, onRow);
}

/** Gives a query's rows in COPY's text format, as blocks of whole rows: the bytes, and the number of rows in them. */
export async function copyOut(connection: Client, select: string, onBlock: (block: Cell[]) => void): Promise<void> {
  let block = Buffer.allocUnsafe(BLOCK_BYTES);
  let [used, rows] = [0, 0];
  const flush = (): void => {
    if (rows > 0) onBlock([block.subarray(0, used), rows]);
    [used, rows] = [0, 0];
  };
  // The extended protocol takes one statement only. The server sends each row as one message.
  await run(connection, { text: `COPY (${select}) TO STDOUT`, queryMode: 'extended' } as QueryConfig, {
    handleCopyData({ chunk }) {
      if (used + chunk.length > block.length) {
        flush();
        block = Buffer.allocUnsafe(Math.max(BLOCK_BYTES, chunk.length));
      }
      block.set(chunk, used);
      used += chunk.length;
      rows++;
    },
  });
  flush();
}

/** Has the server read one statement and look up its names. Nothing is bound, so nothing can run. */
export async function parseOnly(connection: Client, text: string): Promise<void> {
  await run(
    connection,
    { text },
    {
      submit(channel) {
        channel.parse({ text });
        channel.sync();
      },
    },
  );
}

/** Runs a `COPY ... FROM STDIN` of our own on one block. */
export function copyIn(connection: Client, text: string, block: Uint8Array): Promise<number | undefined> {
  return run(
    connection,
    { text },
    {
      handleCopyInResponse(channel) {
        channel.sendCopyFromChunk(block);
        channel.endCopyFrom();
      },
    },
  );
}
