import { quoteQualified } from '../../sql/syntax.js';
import { scalarText, toHex } from '../cells.js';
import {
  cannotHold,
  decimalWithin,
  definitionsOf,
  insertLiterals,
  type Leaks,
  type Load,
  loadInTransaction,
  textOf,
  type Writer,
} from '../writer.js';
import { mysqlSyntax as syntax } from './syntax.js';

const SYNTAX_ERROR = 1064;
const DDL = /^(create|alter|drop|rename|truncate|grant|revoke|lock)\b(?!( or replace)? temporary)/;
const RUNS_CODE = /^(call|execute|begin not atomic|if|case|loop|while|repeat|for)\b/;

const leaks: Leaks = {
  commits: (head) => DDL.test(head),
  runsCode: (head) => RUNS_CODE.test(head),
  isSyntaxError: (error) => (error as { cause?: { errno?: number } }).cause?.errno === SYNTAX_ERROR,
  async storageWithoutRollback(database, { schema = '', table }, wait) {
    const { rows } = await database.read(
      `SELECT t.engine FROM information_schema.tables t JOIN information_schema.engines e ON e.engine = t.engine
     WHERE t.table_schema = ${syntax.quoteText(schema)} AND t.table_name = ${syntax.quoteText(table)} AND e.transactions <> 'YES'`,
      { ...wait, maxRows: 1 },
    );
    return rows[0]?.[0] as string | undefined;
  },
};

async function load(job: Load): Promise<number> {
  const { execute, columns } = job;
  // Otherwise a value that does not fit is cut short, and an id of 0 is renumbered.
  await execute(
    "SET SESSION sql_mode = CONCAT_WS(',', NULLIF(@@sql_mode, ''), 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO')",
  );
  if (columns.some(({ kind }) => kind === 'timestamptz')) await execute("SET SESSION time_zone = '+00:00'");
  if (job.existing) return loadInTransaction(job, 'BEGIN');
  // A CREATE TABLE commits at once, so the table is made last, together with its rows.
  const staging = quoteQualified([job.name.schema, 'validation_hook_staging'], syntax);
  await execute(`CREATE TEMPORARY TABLE ${staging} (${definitionsOf(job)})`);
  const inserted = await job.insertAll(staging);
  await execute(`CREATE TABLE ${job.sqlName} (${definitionsOf(job)}) SELECT * FROM ${staging}`);
  return inserted;
}

export const mysqlWriter: Writer = {
  begin: 'BEGIN',
  leaks,
  types: {
    boolean: 'BOOLEAN',
    integer: 'BIGINT',
    float: 'DOUBLE',
    text: 'LONGTEXT CHARACTER SET utf8mb4',
    binary: 'LONGBLOB',
    date: 'DATE',
    time: 'TIME(6)',
    timestamp: 'DATETIME(6)',
    timestamptz: 'DATETIME(6)',
    json: 'JSON',
    uuid: 'CHAR(36)',
  },
  decimalType: decimalWithin({ precision: 65, scale: 30 }),
  insert: insertLiterals((cell, column) => {
    if (cell instanceof Uint8Array) return `X'${toHex(cell)}'`;
    if (typeof cell === 'string' || typeof cell === 'object') return syntax.quoteText(textOf(cell, column, ''));
    if (typeof cell === 'number' && !Number.isFinite(cell)) cannotHold('MySQL', scalarText(cell), column);
    return scalarText(cell);
  }),
  load,
};
