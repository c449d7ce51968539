import { Worker } from 'node:worker_threads';
import { messageOf, ValidationHookError } from '../../../support/errors.js';
import { RowBatch, rowBudget } from '../../cells.js';
import type { Cell, ResultColumn, ScanResult } from '../../driver.js';
import { decodeRows, encodeRows, type Reply, type Request } from './protocol.js';
import { remove } from './scratch.js';

/** Paths in the temporary folder, which may not exist yet: the datasource's, and this child's within it. */
export interface Folders {
  shared: string;
  own: string;
}

export interface OpenResult {
  columns: ResultColumn[];
  rows: Iterable<Cell[]> | AsyncIterable<Cell[]>;
}

export interface WritingSession {
  execute(sql: string, parameters: Cell[]): Promise<number | undefined> | number | undefined;
  close(): void;
}

/** An embedded engine, as the child process runs it. */
export interface Embedded<Source> {
  read<T>(source: Source, sql: string, use: (result: OpenResult) => Promise<T>): Promise<T>;
  openForWriting(source: Source): Promise<WritingSession> | WritingSession;
  explain(error: unknown): ValidationHookError;
}

// A thread of its own, because a query may block the main thread for ever.
const WATCHDOG = `
  const { host, scratch } = require('node:worker_threads').workerData;
  setInterval(() => {
    try {
      if (process.ppid === host && process.kill(host, 0)) return;
    } catch {}
    try {
      require('node:fs').rmSync(scratch, { recursive: true, force: true, maxRetries: 2 });
    } finally {
      process.kill(process.pid, 'SIGKILL');
    }
  }, 250);`;

/** Resolves once the pipe has taken the reply, so that the child never runs ahead of the host. */
function send(reply: Reply): Promise<unknown> {
  return new Promise((resolve) => process.send?.(reply, resolve));
}

/** The main function of a child process. */
export function serve<Source>(createEngine: (folders: Folders) => Embedded<Source>): void {
  const [host = '', scratch = '', own = ''] = process.argv.slice(2);
  const engine = createEngine({ shared: scratch, own });
  let session: WritingSession | undefined;

  async function answer(request: Request<Source>): Promise<unknown> {
    switch (request.op) {
      case 'scan':
        return engine.read(request.source, request.sql, async (result): Promise<ScanResult> => {
          const admit = rowBudget({ maxRows: request.maxRows ?? Infinity, maxBytes: request.maxBytes ?? Infinity });
          const batch = new RowBatch();
          let truncated = false;
          for await (const row of result.rows) {
            truncated = !admit(row);
            if (truncated) break;
            if (batch.add(row)) await send({ rows: encodeRows(batch.take()) });
          }
          await send({ rows: encodeRows(batch.take()) });
          return { columns: result.columns, truncated };
        });
      case 'open':
        session = await engine.openForWriting(request.source);
        return undefined;
      case 'execute':
        return session!.execute(request.sql, decodeRows(request.parameters)[0]!);
      case 'close':
        session?.close();
        session = undefined;
        return undefined;
    }
  }

  new Worker(WATCHDOG, { eval: true, execArgv: [], workerData: { host: Number(host), scratch } }).unref();
  // A service manager signals every process at once. What that means is for the host to decide, and we end with it.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT']) process.on(signal, () => {});
  process.on('disconnect', () => {
    remove(scratch);
    process.kill(process.pid, 'SIGKILL');
  });
  process.on('message', (request: Request<Source>) => {
    void answer(request).then(
      (done) => send({ done }),
      (error) => {
        const known = error instanceof ValidationHookError ? error : engine.explain(error);
        return send({ failed: { code: known.code, message: messageOf(known) } });
      },
    );
  });
}
