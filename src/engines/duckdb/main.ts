// The child process that runs DuckDB. In the host, our handle on a file would clash with the agent's own, and closing
// it would drop the agent's lock.
import {
  DuckDBTimestampTZValue,
  ResultReturnType,
  StatementType,
  type DuckDBConnection,
  type DuckDBPreparedStatement,
  type DuckDBResult,
} from '@duckdb/node-api';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { serve } from '../shared/child/serve.js';
import type { Cell } from '../driver.js';
import { openWriter, readerIn } from './instances.js';
import type { DuckdbSource } from './source.js';
import { resultColumn, toCell } from './values.js';

DuckDBTimestampTZValue.timezoneOffsetInMinutes = 0;

/** A PIVOT comes with statements that create its temporary enum types. */
async function prepareReading(connection: DuckDBConnection, sql: string): Promise<DuckDBPreparedStatement> {
  const statements = await connection.extractStatements(sql);
  for (let index = 0; ; index++) {
    const statement = await statements.prepare(index);
    const last = index === statements.count - 1;
    const allowed = last ? [StatementType.SELECT, StatementType.EXPLAIN] : [StatementType.CREATE];
    if (!allowed.includes(statement.statementType)) {
      throw new ValidationHookError('refused', 'Only one statement that reads rows is allowed.');
    }
    if (last) return statement;
    await statement.run();
  }
}

/** A stream that fails after its first rows just ends. Only the aborted transaction shows it. */
async function assertComplete(connection: DuckDBConnection, sql: string): Promise<void> {
  try {
    await connection.run('SELECT 1');
  } catch {
    // Meets the same error again, this time with its message.
    await connection.run(`ROLLBACK; BEGIN TRANSACTION READ ONLY; SELECT max(hash(COLUMNS(*))) FROM (${sql}\n)`);
    throw new ValidationHookError('query', 'The query failed after its first rows.');
  }
}

async function* rowsOf(result: DuckDBResult, connection: DuckDBConnection, sql: string): AsyncGenerator<Cell[]> {
  const types = result.columnTypes();
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
    for (const row of chunk.getRows()) yield row.map((value, index) => toCell(value, types[index]));
  }
  await assertComplete(connection, sql);
}

function explain(error: unknown): ValidationHookError {
  const message = messageOf(error).replace(/^Failed to extract statements: /, '');
  if (/^Permission Error|in read-only mode/.test(message)) return new ValidationHookError('refused', message);
  return new ValidationHookError(
    /^(IO|Out of Memory|FATAL|INTERNAL) Error/.test(message) ? 'unreachable' : 'query',
    message,
  );
}

serve<DuckdbSource>((folders) => {
  const openReader = readerIn(folders);
  return {
    async read(source, sql, use) {
      const { instance, release } = await openReader(source);
      const connection = await instance.connect();
      try {
        await connection.run('BEGIN TRANSACTION READ ONLY');
        const result = await (await prepareReading(connection, sql)).stream();
        const columns = result.columnNames().map((name, index) => resultColumn(name, result.columnType(index)));
        return await use({ columns, rows: rowsOf(result, connection, sql) });
      } finally {
        // The next statement is what stops a stream that was not read to its end.
        await connection.run('ROLLBACK').catch(() => {});
        connection.closeSync();
        release();
      }
    },
    async openForWriting(source) {
      const { instance, release } = await openWriter(source, folders.own);
      const connection = await instance.connect();
      return {
        async execute(sql) {
          const result = await connection.run(sql);
          return result.returnType === ResultReturnType.CHANGED_ROWS ? result.rowsChanged : result.rowCount;
        },
        close() {
          connection.closeSync();
          release();
        },
      };
    },
    explain,
  };
});
