import { scalarText, toHex } from '../../engines/cells.js';
import type { Cell, ResultColumn } from '../../engines/driver.js';
import { quoteText } from '../../engines/quoting.js';
import { ValidationHookError } from '../../support/errors.js';
import type { Writable } from './column-types.js';

const WITH_OFFSET = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)(\.\d+)?([-+])(\d\d)(?::(\d\d))?(?::(\d\d))?$/;

function inUtc(text: string, to: Writable): string {
  const [, date, time, fraction = '', sign, hours, minutes = 0, seconds = 0] = WITH_OFFSET.exec(text) ?? [];
  if (!date) return text;
  const offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === '-' ? -1000 : 1000);
  const utc = new Date(Date.parse(`${date}T${time}Z`) - offset).toISOString();
  return `${utc.slice(0, -5).replace('T', ' ').replace(/^\+0*/, '')}${fraction}${to === 'mysql' ? '' : '+00:00'}`;
}

function cannotHold(engine: string, what: string, { name }: ResultColumn): never {
  throw new ValidationHookError('query', `${engine} cannot store ${what}, which the column "${name}" holds.`);
}

function textOf(cell: Exclude<Cell, Uint8Array | null>, column: ResultColumn, to: Writable): string {
  if (typeof cell === 'object') return JSON.stringify(cell);
  if (Object.is(cell, -0)) return '-0.0';
  return column.kind === 'timestamptz' ? inUtc(scalarText(cell), to) : scalarText(cell);
}

/** SQLite gets parameters, as it does not always read a float's digits to the nearest double. */
export function sqliteParameter(cell: Cell, column: ResultColumn): Cell {
  if (cell === null || cell instanceof Uint8Array) return cell;
  if (typeof cell === 'boolean') return BigInt(cell);
  if (typeof cell === 'bigint') return BigInt.asIntN(64, cell) === cell ? cell : cell.toString();
  if (typeof cell !== 'number') return textOf(cell, column, 'sqlite');
  if (Number.isNaN(cell)) cannotHold('SQLite', 'NaN', column);
  return column.kind === 'integer' ? BigInt(cell) : cell;
}

function bytesLiteral(hex: string, to: Writable): string {
  return to === 'mysql' ? `X'${hex}'` : to === 'duckdb' ? `unhex('${hex}')` : `'\\x${hex}'`;
}

/** DuckDB unescapes bytes in a cast from text, and not in one from JSON. */
function nestedLiteral(json: string, { nativeType = '' }: ResultColumn): string {
  const withText = nativeType.replace(/"[^"]*"|'[^']*'|\bBLOB\b/g, (word) => (word === 'BLOB' ? 'VARCHAR' : word));
  return withText === nativeType ? `${json}::JSON` : `${json}::JSON::${withText}`;
}

/** PostgreSQL and DuckDB read a quoted value with the parser of the column's own type, so nothing is cast twice. */
export function literal(cell: Cell, column: ResultColumn, to: Writable): string {
  if (cell === null) return 'NULL';
  if (cell instanceof Uint8Array) return bytesLiteral(toHex(cell), to);
  if (to === 'mysql' && typeof cell !== 'string' && typeof cell !== 'object') {
    if (typeof cell === 'number' && !Number.isFinite(cell)) cannotHold('MySQL', scalarText(cell), column);
    return scalarText(cell);
  }
  const text = textOf(cell, column, to);
  const quoted = quoteText(text, to);
  if (to === 'duckdb' && typeof cell === 'object') return nestedLiteral(quoted, column);
  if (to === 'mysql' || !text.includes('\0')) return quoted;
  if (to === 'postgresql') cannotHold('PostgreSQL', 'a NUL character in text', column);
  return `decode(unhex('${toHex(Buffer.from(text))}'))`;
}
