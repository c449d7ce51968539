import type { Syntax } from './syntax.js';
import { clip, oneLine } from '../support/text.js';
import type { TableChange } from '../targets/table-change.js';
import { Cursor } from './cursor.js';
import { ScriptState } from './script-state.js';
import { followSession } from './session-statements.js';
import { statementEffects } from './statement-effects.js';
import { statementTokens } from './statements.js';
import type { Token } from './tokenize.js';

const SHOWN_CHARS = 200;

/** The start of a statement, without its comments and literals, which may hold secrets or personal data. */
function masked(sql: string, tokens: Token[]): string {
  const pieces = tokens.slice(0, SHOWN_CHARS).map(({ kind, start, end }, index) => {
    const gap = index > 0 && tokens[index - 1]!.end < start ? ' ' : '';
    return gap + (kind === 'string' || kind === 'number' || kind === 'unclosed' ? '?' : sql.slice(start, end));
  });
  return clip(oneLine(pieces.join('')), SHOWN_CHARS) || '?';
}

/** What a script does to tables, in order. What it rolls back is left out. It never throws. */
export function tableChangesFromSql(
  sql: string,
  { syntax, datasource }: { syntax: Syntax; datasource?: string | undefined },
): TableChange[] {
  const state = new ScriptState(syntax, datasource);
  for (const written of statementTokens(sql, syntax)) {
    const tokens = written.filter((token) => token.kind !== 'executable');
    if (tokens.length === 0) continue;
    const cursor = Cursor.over(tokens);
    const parts = followSession(cursor, state, syntax) ? [] : statementEffects(cursor, syntax);
    for (const effect of parts.flat()) if (effect) state.apply(effect);
    // An unclosed quote may have swallowed further statements.
    if (parts.includes(undefined) || tokens.at(-1)!.kind === 'unclosed') state.unknown(masked(sql, tokens));
  }
  return state.finish();
}
