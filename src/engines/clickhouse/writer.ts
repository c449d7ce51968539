import { randomBytes } from 'node:crypto';
import { quoteQualified } from '../../sql/syntax.js';
import { tokenize } from '../../sql/tokenize.js';
import { ValidationHookError } from '../../support/errors.js';
import { scalarText, toHex } from '../cells.js';
import type { Cell, ResultColumn } from '../driver.js';
import { cannotHold, decimalWithin, definitionsOf, insertLiterals, type Load, textOf, type Writer } from '../writer.js';
import { isSyntaxError } from './errors.js';
import { clickhouseSyntax as syntax } from './syntax.js';
import { isNullable, plainType } from './values.js';

const NO_TRANSACTIONS = 'ClickHouse has no transactions';
/** Years that each type holds whole. The server moves a date outside them to another, without a word. */
const YEARS: [RegExp, number, number][] = [
  [/^Date(32|Time64)/, 1900, 2261],
  [/^Date/, 1970, 2105],
];
/** Stand-ins on a server that lacks these types. */
const OLD_TYPES: [RegExp, string][] = [
  [/Bool/, 'UInt8'],
  [/Date32/, 'Date'],
  [/DateTime64\(.*?\)/, 'String'],
];

/** Throws for a value that the server would silently turn into another: NULL into 0, or 300 into 44. */
function vetter(declared: string, column: ResultColumn): (cell: Cell) => void {
  const type = plainType(declared);
  const [, unsigned, bits] = /^(U?)Int(\d+)$/.exec(type) ?? [];
  const [, first, last] = YEARS.find(([pattern]) => pattern.test(type)) ?? [];
  const takesNull = isNullable(declared);
  function fits(cell: Cell): boolean {
    if (cell === null) return takesNull;
    if (typeof cell === 'object' || typeof cell === 'boolean') return true;
    if (first && typeof cell === 'string') return parseInt(cell) >= first && parseInt(cell) <= last!;
    if (!bits) return true;
    const whole = /^\s*[-+]?\d+(?=(\.0*)?\s*$)/.exec(scalarText(cell))?.[0];
    return (
      whole !== undefined && BigInt[unsigned ? 'asUintN' : 'asIntN'](Number(bits), BigInt(whole)) === BigInt(whole)
    );
  }
  return (cell) =>
    void (
      fits(cell) || cannotHold(`ClickHouse's ${declared}`, cell === null ? 'NULL' : 'a value out of its range', column)
    );
}

function literal(cell: NonNullable<Cell>, column: ResultColumn): string {
  if (cell instanceof Uint8Array) return `'${toHex(cell).replace(/../g, '\\x$&')}'`;
  if (typeof cell === 'boolean') return String(Number(cell));
  if (typeof cell === 'number') return scalarText(cell).replace('Infinity', 'inf').toLowerCase();
  return typeof cell === 'bigint' ? String(cell) : syntax.quoteText(textOf(cell, column));
}

/** The rows go into a table of their own first, so that nothing changes unless all of them are fit. */
async function load(job: Load): Promise<number> {
  const { execute, existing, columns, names, read } = job;
  const { schema, table } = existing ?? job.name;
  const beside = (name: string): string => quoteQualified([schema, name], syntax);
  const [target, staging, retired] = [
    table,
    ...['new', 'old'].map((age) => `validation_hook_${age}_${randomBytes(6).toString('hex')}`),
  ].map(beside);
  const replaces = existing && job.mode === 'replace';
  if (replaces) {
    const named = `database = ${syntax.quoteText(schema!)} AND name = ${syntax.quoteText(table)}`;
    const [[engine, views] = []] = await read(
      `SELECT engine, length(dependencies_table) FROM system.tables WHERE ${named}`,
    );
    if (views || !/^(?!Replicated)\w*MergeTree$|^(\w*Log|Memory)$/.test(engine as string)) {
      const what = views ? 'feeds a materialized view' : `is a ${engine as string} table`;
      const message = `${NO_TRANSACTIONS}, and ${target} ${what}, which cannot be replaced in one step. Nothing was changed. Empty it with execute_ddl, then append.`;
      throw new ValidationHookError('unsupported', message);
    }
  }
  const isOld = (await read("SELECT 1 FROM system.data_type_families WHERE name = 'Date32'")).length === 0;
  const newType = (written: string): string => {
    const type = OLD_TYPES.reduce((result, [from, to]) => (isOld ? result.replace(from, to) : result), written);
    return /^(Nullable|LowCardinality|Array|Tuple|Map|JSON|Variant|Dynamic|\w*AggregateFunction)\b/.test(type)
      ? type
      : `Nullable(${type})`;
  };
  const types = existing
    ? names.map((name) => existing.columns.find((column) => syntax.quoteName(column.name) === name)!.type)
    : job.types().map(newType);
  const vetters = types.map((type, at) => vetter(type, columns[at]!));
  const list = `(${names.join(', ')})`;
  // It reads the offset of an instant.
  await execute("SET date_time_input_format = 'best_effort'");
  const definition = `(${definitionsOf(job, types)}) ENGINE = MergeTree ORDER BY tuple()`;
  await execute(`CREATE TABLE ${staging} ${replaces ? `AS ${target}` : definition}`);
  job.afterwards(`DROP TABLE IF EXISTS ${staging}`);
  const inserted = await job.insertAll(`${staging} ${list}`, (row) => row.forEach((cell, at) => vetters[at]!(cell)));
  if (!existing) await execute(`RENAME TABLE ${staging} TO ${target}`);
  else {
    job.cannotUndo();
    if (!replaces) await execute(`INSERT INTO ${target} ${list} SELECT ${names.join(', ')} FROM ${staging}`);
    else if (
      !isOld &&
      (await execute(`EXCHANGE TABLES ${staging} AND ${target}`).then(
        () => true,
        () => false,
      ))
    )
      return inserted;
    else {
      await execute(`RENAME TABLE ${target} TO ${retired}, ${staging} TO ${target}`);
      job.afterwards(`DROP TABLE IF EXISTS ${retired}`);
    }
  }
  return inserted;
}

export const clickhouseWriter: Writer = {
  refusal(sql) {
    const keys = tokenize(sql, syntax.lexicon)
      .map(({ key }) => key || '?')
      .join(' ');
    if (/^(BEGIN|START TRANSACTION|COMMIT|ROLLBACK|SAVEPOINT)\b/.test(keys)) return `${NO_TRANSACTIONS}.`;
    const inline = /^INSERT (?:(?!\b(?:VALUES|SELECT)\b).)* FORMAT (?!VALUES)\w/.test(keys);
    return inline ? 'Rows in a FORMAT cannot be told from the rest of a script. Use VALUES.' : undefined;
  },
  leaks: {
    commits: () => false,
    runsCode: () => false,
    isSyntaxError,
    storageWithoutRollback: () => Promise.resolve('ClickHouse'),
  },
  types: {
    boolean: 'Bool',
    integer: 'Int64',
    float: 'Float64',
    text: 'String',
    binary: 'String',
    date: 'Date32',
    time: 'String',
    timestamp: "DateTime64(6, 'UTC')",
    timestamptz: "DateTime64(6, 'UTC')",
    json: 'String',
    uuid: 'UUID',
  },
  decimalType: (column) => decimalWithin({ precision: 38, scale: 38 })(column)?.replace('DECIMAL', 'Decimal'),
  async insert(execute, into, rows, columns) {
    // The server takes all the rows of a statement or none.
    await insertLiterals(literal)(execute, into, rows, columns);
    return rows.length;
  },
  load,
};
