import { isName } from '../../../sql/tokenize.js';
import type { Range, SqlText } from './sql-text.js';

/** A statement that fills a table or defines a view. */
export interface Load {
  /** INSERT, as opposed to CREATE. */
  adds: boolean;
  /** The columns that it names. */
  columns: string[] | undefined;
  /** Its query, unless it lists its values. */
  query: string | undefined;
}

const OPENS_QUERY = ['SELECT', 'WITH', 'FROM'];
const AFTER_QUERY = /^(ON (CONFLICT|DUPLICATE)|RETURNING|WITH (NO|DATA|CHECK|LOCAL|CASCADED)|;)( |$)/;

function opensQuery(text: SqlText, at: number): boolean {
  while (text.key(at) === '(') at++;
  // `WITH (` lists a table's options.
  return OPENS_QUERY.includes(text.key(at)) && !(text.key(at) === 'WITH' && text.key(at + 1) === '(');
}

function listedColumns(text: SqlText, opening: number | undefined): string[] | undefined {
  if (opening === undefined) return undefined;
  const names = text.split([opening + 1, text.after(opening) - 1]).map(([start]) => text.tokens[start]);
  return names.every(isName) ? names.map(({ value }) => value) : undefined;
}

/** Cuts the query out of its statement, so that the parser meets none of the options that engines put around it. */
export function loadIn(text: SqlText): Load | undefined {
  const level = text.level([0, text.tokens.length]);
  const isVerb = (at: number): boolean =>
    /^(CREATE|INSERT|REPLACE|MERGE|SELECT|UPDATE|DELETE|ALTER)$/.test(text.key(at));
  const verbAt = text.key(0) === 'WITH' ? level.find(isVerb) : 0;
  const verb = text.key(verbAt ?? -1);
  if (verb === 'SELECT') return { adds: false, columns: undefined, query: text.sql };
  if (verbAt === undefined || !['CREATE', 'INSERT', 'REPLACE', 'MERGE'].includes(verb)) return undefined;

  const rest = level.filter((at) => at > verbAt);
  const values = rest.find((at) => ['VALUES', 'VALUE', 'WHEN'].includes(text.key(at))) ?? Infinity;
  const start = rest.find((at) => at < values && opensQuery(text, at));
  const list = rest.find((at) => at < (start ?? values) && text.key(at) === '(');
  const adds = verb !== 'CREATE';
  const columns = verb === 'MERGE' ? [] : adds ? listedColumns(text, list) : undefined;
  if (start === undefined) return adds ? { adds, columns, query: undefined } : undefined;

  const end = rest.find((at) => at > start && AFTER_QUERY.test(`${text.key(at)} ${text.key(at + 1)}`));
  const range: Range = [start, verb === 'MERGE' ? text.after(start) : (end ?? text.tokens.length)];
  // Views on MySQL cast with CHARSET, which the parser lacks and no probe needs.
  const charsets = text.tokens.flatMap(({ key }, at): [Range, string][] =>
    key === 'CHARSET' && text.key(at + 2) === ')' ? [[[at, at + 2], '']] : [],
  );
  return { adds, columns, query: `${text.slice([0, verbAt])} ${text.slice(range, charsets)}`.trim() };
}
