import type { Syntax } from './syntax.js';
import { ValidationHookError } from '../support/errors.js';
import { clip, oneLine } from '../support/text.js';
import { Cursor, words } from './cursor.js';
import { isReadingPragma } from './pragmas.js';
import { sideEffect } from './side-effects.js';
import { skipExplainOptions, skipWith } from './statement-parts.js';
import { isName, type Token, tokenize } from './tokenize.js';

const READS = words('SELECT VALUES TABLE');
const DESCRIBES = words('DESCRIBE DESC SUMMARIZE SHOW');

/** `DESCRIBE orders [column]`, as opposed to `DESCRIBE DELETE FROM orders`. */
function namesOneTable(statement: Cursor): boolean {
  const cursor = statement.copy();
  if (!isName(cursor.next())) return false;
  if (cursor.take('.')) cursor.next();
  cursor.next();
  return cursor.done;
}

function kindProblem(statement: Cursor, syntax: Syntax): string | undefined {
  let cursor = statement;
  if (cursor.key === 'EXPLAIN' || (syntax.describeExplains && ['DESCRIBE', 'DESC'].includes(cursor.key))) {
    cursor.next();
    if (syntax.describeExplains && namesOneTable(cursor)) return undefined;
    skipExplainOptions(cursor);
  }
  if (cursor.take('PRAGMA')) return isReadingPragma(cursor) ? undefined : 'this PRAGMA may change something';
  if (DESCRIBES.has(cursor.key)) {
    cursor.next();
    if (cursor.key !== 'WITH') return undefined;
  }
  while (cursor.key === '(' || cursor.key === 'WITH') {
    if (!skipWith(cursor)) return 'its WITH clause is malformed';
    cursor = cursor.group() ?? cursor;
  }
  if (READS.has(cursor.key) || syntax.readingVerbs?.has(cursor.key)) return undefined;
  const verb = cursor.peek()?.kind === 'word' ? clip(oneLine(cursor.key), 40) : 'it';
  return `${verb} is not a reading statement`;
}

function withoutOuterSemicolons(tokens: Token[]): Token[] {
  const isCode = (token: Token): boolean => token.key !== ';';
  return tokens.slice(Math.max(0, tokens.findIndex(isCode)), tokens.findLastIndex(isCode) + 1);
}

function statementProblem(tokens: Token[], syntax: Syntax): string | undefined {
  if (tokens.length === 0) return 'it is empty';
  if (tokens.some((token) => token.kind === 'executable')) return 'the server runs what stands in a /*! ... */ comment';
  return kindProblem(Cursor.over(tokens), syntax) ?? sideEffect(tokens, syntax);
}

function expressionTokensProblem(tokens: Token[], syntax: Syntax): string | undefined {
  if (tokens.length === 0) return 'it is empty';
  if (['SELECT', 'WITH'].includes(tokens[0]!.key)) return 'it is a query; a subquery needs its own parentheses';
  let depth = 0;
  for (const { key } of tokens) {
    if (key === '(' || key === '[' || key === '{') depth++;
    else if ((key === ')' || key === ']' || key === '}') && --depth < 0)
      return 'it closes a bracket that it did not open';
    else if (key === ',' && depth === 0) return 'it is a list; join conditions with AND';
  }
  return depth > 0 ? 'it leaves a bracket open' : sideEffect(tokens, syntax);
}

type Judge = (tokens: Token[], syntax: Syntax) => string | undefined;

/** Judges the text from the first token to the last, which is all that is sent: no comment can swallow what follows. */
function inspect(sql: string, syntax: Syntax, judge: Judge): { text: string; problem: string | undefined } {
  const tokens = withoutOuterSemicolons(tokenize(sql, syntax.lexicon));
  const text = sql.slice(tokens[0]?.start ?? 0, tokens.at(-1)?.end ?? 0);
  if (sql.includes('\0')) return { text, problem: 'it holds a NUL character' };
  if (tokens.at(-1)?.kind === 'unclosed') return { text, problem: 'a quote or comment is not closed' };
  const problem = judge(tokens, syntax);
  if (problem) return { text, problem };
  for (const lexicon of syntax.otherReadings ?? []) {
    const reading = tokenize(text, lexicon);
    // The server rejects a text with an unclosed quote.
    const other = reading.at(-1)?.kind === 'unclosed' ? undefined : sideEffect(reading, syntax);
    if (other) return { text, problem: `a server with other quoting rules would find that ${other}` };
  }
  return { text, problem: undefined };
}

/** Why `sql` is not one statement that only reads, or undefined when it is. */
export function readProblem(sql: string, syntax: Syntax): string | undefined {
  return inspect(sql, syntax, statementProblem).problem;
}

/** Why `sql` is not one expression that only reads, or undefined when it is. */
export function expressionProblem(sql: string, syntax: Syntax): string | undefined {
  return inspect(sql, syntax, expressionTokensProblem).problem;
}

/** Returns the one reading statement in `sql`, without the semicolon and comments around it. Refuses anything else. */
export function assertReadOnly(sql: string, syntax: Syntax): string {
  const { text, problem } = inspect(sql, syntax, statementProblem);
  if (problem)
    throw new ValidationHookError('refused', `Refused, as only one read-only statement may run: ${problem}.`);
  return text;
}

/** Returns the one reading expression in `sql`, safe to put between parentheses. Refuses anything else. */
export function assertExpression(sql: string, syntax: Syntax): string {
  const { text, problem } = inspect(sql, syntax, expressionTokensProblem);
  if (problem) throw new ValidationHookError('refused', `Refused, as it must be one read-only expression: ${problem}.`);
  return text;
}
