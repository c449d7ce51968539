import type { Syntax } from './syntax.js';
import { words } from './cursor.js';
import { type Token, tokenize } from './tokenize.js';

const ROUTINES = words('TRIGGER FUNCTION PROCEDURE EVENT');
const NOT_ROUTINES = words('TABLE VIEW INDEX SCHEMA DATABASE ( AS ;');
const CONTROL_FLOW = words('IF CASE LOOP WHILE REPEAT FOR');
const BEFORE_STATEMENT = words('; : BEGIN ATOMIC THEN ELSE DO LOOP REPEAT ROW');
const BEFORE_VALUE = words('SELECT SET WHERE AND OR BY OF AS , = < > + - * /');

function mayHaveBody(tokens: readonly Token[], start: number, syntax: Syntax): boolean {
  const first = tokens[start]!.key;
  if (syntax.blocks === 'control flow' && first === 'BEGIN') return tokens[start + 1]?.key === 'NOT';
  if (syntax.blocks === 'control flow' && CONTROL_FLOW.has(first)) return true;
  if (first !== 'CREATE' && first !== 'ALTER') return false;
  const head = tokens.slice(start, start + 12).find(({ key }) => ROUTINES.has(key) || NOT_ROUTINES.has(key));
  return ROUTINES.has(head?.key ?? '');
}

/** Follows the blocks of a trigger or routine, in which a semicolon ends no statement. */
class Body {
  depth = 0;
  private caseExpressions = 0;

  constructor(private readonly syntax: Syntax) {}

  step(before: string, key: string, after: string): void {
    const startsStatement = this.caseExpressions === 0 && (before === '' || BEFORE_STATEMENT.has(before));
    if (key === 'END') {
      if (this.caseExpressions > 0) this.caseExpressions--;
      else if (this.depth > 0 && (startsStatement || after === 'REPEAT')) this.depth--;
    } else if (key === 'BEGIN') {
      if (this.opensBlock(before, after)) this.depth++;
    } else if (this.syntax.blocks === 'control flow' && CONTROL_FLOW.has(key) && before !== 'END') {
      const startsBody = this.depth === 0 && before === ')' && key !== 'FOR';
      if (startsStatement || startsBody) this.depth++;
      else if (key === 'CASE') this.caseExpressions++;
    }
  }

  private opensBlock(before: string, after: string): boolean {
    if (this.syntax.blocks === 'atomic') return after === 'ATOMIC';
    if (this.syntax.blocks === 'flat' && this.depth > 0) return false;
    return this.caseExpressions === 0 && !BEFORE_VALUE.has(before);
  }
}

function statementEnd(tokens: readonly Token[], start: number, syntax: Syntax): number {
  const body = mayHaveBody(tokens, start, syntax) ? new Body(syntax) : undefined;
  let parentheses = 0;
  for (let index = start; index < tokens.length; index++) {
    const { key } = tokens[index]!;
    if (key === '(') parentheses++;
    else if (key === ')') parentheses = Math.max(0, parentheses - 1);
    else if (key === ';' && !body?.depth && (parentheses === 0 || !syntax.semicolonsInParentheses)) return index;
    else if (parentheses === 0) {
      body?.step(index === start ? '' : tokens[index - 1]!.key || 'value', key, tokens[index + 1]?.key ?? '');
    }
  }
  return tokens.length;
}

/** The tokens of each statement in a script. */
export function statementTokens(sql: string, syntax: Syntax): Token[][] {
  const tokens = tokenize(sql, syntax.lexicon);
  const statements: Token[][] = [];
  for (let start = 0; start < tokens.length;) {
    const end = statementEnd(tokens, start, syntax);
    if (end > start) statements.push(tokens.slice(start, end));
    start = end + 1;
  }
  return statements;
}

/** Each statement of a script, without the semicolon and comments around it. Trigger and routine bodies stay whole. */
export function splitStatements(sql: string, syntax: Syntax): string[] {
  return statementTokens(sql, syntax).map((tokens) => sql.slice(tokens[0]!.start, tokens.at(-1)!.end));
}

/** The first keywords and symbols of a statement, in lower case with a space between. Comments are skipped. */
export function leadingWords(sql: string, syntax: Syntax): string {
  return tokenize(sql, syntax.lexicon)
    .slice(0, 8)
    .map(({ key }) => key.toLowerCase() || '?')
    .join(' ');
}
