import type { Token } from './tokenize.js';

/** A line that psql, mysql or sqlite3 acts on itself, and never sends. */
export interface ClientCommand {
  /** Where the script goes on. */
  end: number;
  /** SQL that writes the same, or the command's own name if that cannot be known. */
  standIn?: string;
  delimiter?: string | undefined;
}

const RUNS_MORE = /^(\\(i|ir|include(_relative)?|gexec|!|\.(?= ))|\.(read|restore|shell|system)|source)(?=\s|$)/i;
const END_OF_ROWS = /^\\\.[ \t]*$/gm;
const OPENS_STATEMENT =
  /\s*(--|\/\*|(create|insert|update|delete|drop|alter|select|copy|commit|rollback|truncate|with) )/iy;

function lineEnd(sql: string, at: number): number {
  const end = sql.indexOf('\n', at);
  return end < 0 ? sql.length : end;
}

/** No statement opens with one of these. A backslash also ends the statement before it. */
export function clientCommand(sql: string, { key, start }: Token, opensStatement: boolean): ClientCommand | undefined {
  if (key !== '\\' && !(opensStatement && (key === '.' || key === 'DELIMITER' || key === 'SOURCE'))) return undefined;
  const end = lineEnd(sql, start);
  const line = sql.slice(start, Math.min(end, start + 2000)).trim();
  if (/^\\g(?![a-z])\s*;?/i.test(line)) return { end: start + 2 };
  if (key === 'DELIMITER') return { end, delimiter: line.split(/\s+/)[1] };
  if (/^\\copy\s/i.test(line)) return { end, standIn: line.slice(1) };
  const imported = /^\.import\s.*\s(\S+)$/.exec(line.replace(/\s--?(skip|schema)\s+\S+|\s--?\w+/g, ''))?.[1];
  if (imported) return { end, standIn: `INSERT INTO ${imported}` };
  const name = RUNS_MORE.exec(line)?.[0];
  return name ? { end, standIn: name } : { end };
}

export function readsRows(tokens: readonly Token[]): boolean {
  return tokens[0]?.key === 'COPY' && tokens.some(({ key }, at) => key === 'STDIN' && tokens[at - 1]?.key === 'FROM');
}

/** Finds where the rows after `COPY ... FROM STDIN` end. A driver may have sent them apart from the script. */
export function rowSkipper(sql: string): (at: number) => number {
  let mayHaveMark = true;
  return (at) => {
    END_OF_ROWS.lastIndex = OPENS_STATEMENT.lastIndex = at;
    if ((mayHaveMark &&= END_OF_ROWS.test(sql))) return END_OF_ROWS.lastIndex;
    return OPENS_STATEMENT.test(sql) ? at : sql.length;
  };
}
