import type { Syntax } from './syntax.js';
import { withoutUndefined } from '../support/objects.js';
import { clip, oneLine } from '../support/text.js';
import type { ConnectionState, TableChange } from '../targets/table-change.js';
import { Cursor } from './cursor.js';
import { ScriptState, type ScriptReading } from './script-state.js';
import { followSession } from './session-statements.js';
import { statementEffects } from './statement-effects.js';
import { statementsIn, textOf } from './statements.js';
import type { Token } from './tokenize.js';

const SHOWN_CHARS = 200;
const WRITING_VERBS = ['INSERT', 'UPDATE', 'DELETE', 'MERGE', 'TRUNCATE', 'CREATE', 'ALTER', 'DROP', 'REFRESH'];

/** The start of a statement, without its comments and literals, which may hold secrets or personal data. */
function masked(sql: string, tokens: Token[]): string {
  const pieces = tokens.slice(0, SHOWN_CHARS).map(({ kind, start, end }, index) => {
    const gap = index > 0 && tokens[index - 1]!.end < start ? ' ' : '';
    return gap + (kind === 'string' || kind === 'number' || kind === 'unclosed' ? '?' : sql.slice(start, end));
  });
  return clip(oneLine(pieces.join('')), SHOWN_CHARS) || '?';
}

interface Place {
  syntax: Syntax;
  datasource?: string | undefined;
}

/** What the statements in a DO block would do. Whether they run is up to its conditions. */
function followBlock(tokens: readonly Token[], state: ScriptState, syntax: Syntax): void {
  const body = tokens.findLast(({ kind }) => kind === 'string')?.value ?? '';
  for (const statement of statementsIn(body, syntax)) {
    const cursor = Cursor.over(statement.tokens);
    if (!cursor.seek(...WRITING_VERBS)) continue;
    for (const effect of statementEffects(cursor, syntax).flat())
      if (effect) state.apply({ ...effect, doubt: 'write' });
  }
}

/**
 * What a script does to tables, in order, each write with its statement. What it rolls back is left out. It never throws.
 * Given the state of its connection, it leaves the changes of an open transaction there. Otherwise they count as made.
 */
export function readScript(
  sql: string,
  { syntax, datasource, connection, failed = false }: Place & { connection?: ConnectionState; failed?: boolean },
): ScriptReading {
  const state = new ScriptState(syntax, datasource, connection);
  state.keepsUndone = failed;
  for (const statement of statementsIn(sql, syntax, { asClient: true })) {
    const { source, tokens, lostTable } = statement;
    const cursor = Cursor.over(tokens);
    const parts = followSession(cursor, state, syntax) ? [] : statementEffects(cursor, syntax);
    for (const effect of parts.flat()) if (effect) state.apply(effect, textOf(statement));
    if (tokens[0]!.key === 'DO') followBlock(tokens, state, syntax);
    // An unclosed quote may have swallowed further statements.
    if (parts.includes(undefined) || lostTable || tokens.at(-1)!.kind === 'unclosed')
      state.unknown(masked(source, tokens));
  }
  return state.finish(connection !== undefined);
}

/** The changes alone, as a tool reports them. */
export function tableChangesFromSql(sql: string, place: Place): TableChange[] {
  return readScript(sql, place).changes.map((change) =>
    change.kind === 'write' ? withoutUndefined({ ...change, sql: undefined }) : change,
  );
}
