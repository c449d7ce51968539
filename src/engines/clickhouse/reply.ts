import { ValidationHookError } from '../../support/errors.js';
import { mebibytes } from '../../support/limits.js';
import { rowBudget } from '../cells.js';
import type { Cell, Scan, ScanResult } from '../driver.js';
import { EXCEPTION } from './errors.js';
import { cellOf, columnOf, decode } from './values.js';

/** It streams, keeps every digit and byte, and all versions have it. */
export const FORMAT = 'TabSeparatedWithNamesAndTypes';

const MAX_ROW_BYTES = 64 * 1024 * 1024;
const MAX_ERROR_BYTES = 64 * 1024;
/** The server holds back more than this, so a shorter reply has no error in the middle of a row. */
const HELD_BACK_BYTES = 512 * 1024;
const STARTS_ERROR = new RegExp(`^(${EXCEPTION.source}|__exception__\r$)`);

export type Reading = Pick<Scan, 'maxRows' | 'maxBytes' | 'onRow'>;

/** `Infinity` stands for a line past the limit, after which nothing follows. A body's last line ends like any other. */
async function* linesOf(body: AsyncIterable<Buffer>, limit: number): AsyncGenerator<string[] | number> {
  let rest = '';
  for await (const chunk of body) {
    const lines = chunk.toString('latin1').split('\n');
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    yield lines;
    if (rest.length > limit) return void (yield Infinity);
  }
  if (rest) throw faultIn(rest);
}

function faultIn(text: string): Error {
  const start = text.search(EXCEPTION);
  if (start >= 0) return new Error(Buffer.from(text.slice(start), 'latin1').toString());
  return new ValidationHookError('bad_reply', "The reply is cut short, or is not ClickHouse's.");
}

/** Once rows are under way the status is 200, and an error is text that takes the place of the rest. */
export async function readReply(body: AsyncIterable<Buffer>, reading: Reading): Promise<ScanResult> {
  const result: ScanResult = { columns: [], truncated: false };
  const admit = rowBudget(reading);
  const limit = Math.min(reading.maxBytes * 2 + 1024 * 1024, MAX_ROW_BYTES);
  let names: string[] | undefined;
  let [bytes, last, fault] = [0, '', ''];
  try {
    for await (const lines of linesOf(body, limit)) {
      if (typeof lines === 'number') {
        if (limit < MAX_ROW_BYTES) return { ...result, truncated: true };
        throw new ValidationHookError('limit', `A row is larger than ${mebibytes(MAX_ROW_BYTES)}.`);
      }
      for (const line of lines) {
        const fields = line.split('\t');
        [bytes, last] = [bytes + line.length, line];
        const isError = fields.length === 1 && (STARTS_ERROR.test(line) || line === '\r');
        if (fault || isError || (names && fields.length !== names.length)) fault += `${line}\n`;
        else if (!names) names = fields;
        else if (result.columns.length === 0) {
          if (!fields.every((type) => /^[A-Z]\w*(\(.*\))?$/.test(type))) fault = `${line}\n`;
          result.columns = names.map((name, at) => columnOf(String(decode(name)), String(decode(fields[at]!))));
        } else {
          const row = fields.map((field, at) => cellOf(field, result.columns[at]!));
          if (row.includes(undefined)) throw faultIn(line);
          if (!admit(row as Cell[])) return { ...result, truncated: true };
          reading.onRow(row as Cell[]);
        }
      }
      if (fault.length > MAX_ERROR_BYTES) break;
    }
  } catch (error) {
    // New versions break the connection after an error, whose text says more.
    if (!EXCEPTION.test(fault)) throw error;
  }
  if (fault || result.columns.length === 0 || (bytes > HELD_BACK_BYTES && EXCEPTION.test(last)))
    throw faultIn(fault || last);
  return result;
}
