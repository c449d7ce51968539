// The child process that runs SQLite. better-sqlite3 blocks its thread and cannot be interrupted.
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import Sqlite from 'better-sqlite3';
import { messageOf, ValidationHookError } from '../../support/errors.js';
import { serve } from '../shared/child/serve.js';
import type { Cell } from '../driver.js';
import { ROW_HASH, rowHash } from './row-hash.js';
import { requireFile, type SqliteSource } from './source.js';
import { executeOn, explainSqliteError } from './statements.js';

// Locks are waited for until the host's deadline kills this process.
const LOCK_WAIT_MS = 2 ** 31 - 1;

let lastImage: Buffer | undefined;

function open({ path, image, attached = [] }: SqliteSource, readonly: boolean): Sqlite.Database {
  if (image !== undefined) lastImage = Buffer.from(image, 'base64');
  if (readonly && path) requireFile(path);
  let connection: Sqlite.Database | undefined;
  try {
    if (!readonly) mkdirSync(dirname(path), { recursive: true });
    connection = new Sqlite(path || lastImage, { readonly, timeout: LOCK_WAIT_MS });
    // The first read finds out whether this is a database, and lets a writer roll back a stale journal.
    connection.pragma('schema_version');
    for (const other of attached) connection.prepare('ATTACH ? AS ?').run(other.path, other.name);
    if (readonly) connection.pragma('query_only = ON');
    return connection;
  } catch (error) {
    connection?.close();
    throw new ValidationHookError('unreachable', `Cannot open the SQLite file ${path}: ${messageOf(error)}`);
  }
}

serve<SqliteSource>(() => ({
  // A new connection each time sees the latest commit, even if the file was replaced.
  async read(source, sql, use) {
    const connection = open(source, true);
    try {
      if (sql.includes(ROW_HASH)) connection.function(ROW_HASH, { varargs: true, safeIntegers: true }, rowHash);
      const statement = connection.prepare<[], Cell[]>(sql);
      // A read-only connection would still run VACUUM INTO and ATTACH.
      if (!statement.reader || !statement.readonly) {
        throw new ValidationHookError('refused', 'Only a statement that reads rows is allowed.');
      }
      const columns = statement
        .columns()
        .map(({ name, type }) => ({ name, kind: 'dynamic' as const, nativeType: type ?? undefined }));
      return await use({ columns, rows: statement.raw().safeIntegers().iterate() });
    } finally {
      connection.close();
    }
  },
  openForWriting(source) {
    const connection = open(source, false);
    return { execute: (sql, parameters) => executeOn(connection, sql, parameters), close: () => connection.close() };
  },
  explain: explainSqliteError,
}));
