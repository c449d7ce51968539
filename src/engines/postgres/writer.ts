import { toHex } from '../cells.js';
import { cannotHold, insertLiterals, loadInTransaction, textOf, type Writer } from '../writer.js';
import { postgresSyntax } from './syntax.js';

export const postgresWriter: Writer = {
  begin: 'BEGIN',
  unwrapped: /^(call|do|cluster|alter table)\b/,
  types: {
    boolean: 'BOOLEAN',
    integer: 'BIGINT',
    float: 'DOUBLE PRECISION',
    text: 'TEXT',
    binary: 'BYTEA',
    date: 'DATE',
    time: 'TIME',
    timestamp: 'TIMESTAMP',
    timestamptz: 'TIMESTAMPTZ',
    json: 'JSON',
    uuid: 'UUID',
  },
  decimalType: ({ precision, scale }) => (precision ? `NUMERIC(${precision},${scale})` : 'NUMERIC'),
  // A quoted value is read with the parser of the column's own type, so nothing is cast twice.
  insert: insertLiterals((cell, column) => {
    if (cell instanceof Uint8Array) return `'\\x${toHex(cell)}'`;
    const text = textOf(cell, column);
    return text.includes('\0')
      ? cannotHold('PostgreSQL', 'a NUL character in text', column)
      : postgresSyntax.quoteText(text);
  }),
  bulk: {
    // COPY skips rules, refuses row-level security, and fills an identity column that INSERT would not.
    obstacles: ({ sqlName }) => `SELECT 1 FROM pg_catalog.pg_class c
      WHERE c.oid = ${postgresSyntax.quoteText(sqlName)}::regclass AND (c.relhasrules OR c.relrowsecurity OR c.relkind = 'f'
        OR EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = c.oid AND attidentity = 'a'))`,
    insert: async (execute, into, block) => (await execute(`COPY ${into} FROM STDIN`, [block])) ?? 0,
  },
  // Two replacements at once would not delete each other's rows. Readers are not held up.
  load: (job) => loadInTransaction(job, 'BEGIN', `LOCK TABLE ${job.sqlName} IN EXCLUSIVE MODE`),
};
