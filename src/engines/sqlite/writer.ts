import type { Cell, ResultColumn } from '../driver.js';
import { cannotHold, DOUBLE_DIGITS, loadInTransaction, textOf, type Writer } from '../writer.js';

const MOST_PARAMETERS = 32_766;
// A transaction that starts as a reader fails, without waiting, if another writer comes first.
const begin = 'BEGIN IMMEDIATE';

/** SQLite gets parameters, as it does not always read a float's digits to the nearest double. */
function parameter(cell: Cell, column: ResultColumn): Cell {
  if (cell === null || cell instanceof Uint8Array) return cell;
  if (typeof cell === 'boolean') return BigInt(cell);
  if (typeof cell === 'bigint') return BigInt.asIntN(64, cell) === cell ? cell : cell.toString();
  if (typeof cell !== 'number') return textOf(cell, column);
  if (Number.isNaN(cell)) cannotHold('SQLite', 'NaN', column);
  return column.kind === 'integer' ? BigInt(cell) : cell;
}

export const sqliteWriter: Writer = {
  begin,
  createsFile: true,
  types: {
    boolean: 'BOOLEAN',
    integer: 'INTEGER',
    float: 'REAL',
    text: 'TEXT',
    binary: 'BLOB',
    date: 'DATE',
    time: 'TIME',
    timestamp: 'TIMESTAMP',
    timestamptz: 'TIMESTAMP',
    json: 'TEXT',
    uuid: 'TEXT',
  },
  decimalType: ({ profile }) => (!profile.irregular && profile.significant <= DOUBLE_DIGITS ? 'NUMERIC' : undefined),
  mixedType: (onlyNumbers) => (onlyNumbers ? 'NUMERIC' : ''),
  wouldRound({ kind, profile }, type) {
    const hasExactDigits = kind === 'decimal' || profile.beyond53Bits;
    const keepsText = !/int/i.test(type) && /^$|char|clob|text|blob/i.test(type);
    const keepsIntegers = kind !== 'decimal' && !profile.beyond64Bits && !/real|floa|doub/i.test(type);
    return hasExactDigits && !keepsText && !keepsIntegers && profile.significant > DOUBLE_DIGITS;
  },
  async insert(execute, into, batch, columns) {
    const tuple = `(${columns.map(() => '?').join(',')})`;
    let inserted = 0;
    while (batch.length > 0) {
      const rows = batch.splice(0, Math.floor(MOST_PARAMETERS / columns.length));
      const parameters = rows.flatMap((row) => row.map((cell, at) => parameter(cell, columns[at]!)));
      inserted += (await execute(`INSERT INTO ${into} VALUES ${rows.map(() => tuple).join(',')}`, parameters)) ?? 0;
    }
    return inserted;
  },
  load: (job) => loadInTransaction(job, begin),
};
