import { words } from './cursor.js';
import type { Dialect } from './dialect.js';
import { LEXICONS } from './lexicon.js';
import { type Token, tokenize } from './tokenize.js';

const ROUTINES = words('TRIGGER FUNCTION PROCEDURE EVENT');
const NOT_ROUTINES = words('TABLE VIEW INDEX SCHEMA DATABASE ( AS ;');
const MYSQL_BLOCKS = words('IF CASE LOOP WHILE REPEAT FOR');
const BEFORE_STATEMENT = words('; : BEGIN ATOMIC THEN ELSE DO LOOP REPEAT ROW');
const BEFORE_VALUE = words('SELECT SET WHERE AND OR BY OF AS , = < > + - * /');

function mayHaveBody(tokens: readonly Token[], start: number, dialect: Dialect): boolean {
  const first = tokens[start]!.key;
  if (dialect === 'mysql' && first === 'BEGIN') return tokens[start + 1]?.key === 'NOT';
  if (dialect === 'mysql' && MYSQL_BLOCKS.has(first)) return true;
  if (first !== 'CREATE' && first !== 'ALTER') return false;
  const head = tokens.slice(start, start + 12).find(({ key }) => ROUTINES.has(key) || NOT_ROUTINES.has(key));
  return ROUTINES.has(head?.key ?? '');
}

/** Follows the blocks of a trigger or routine, in which a semicolon ends no statement. */
class Body {
  depth = 0;
  private caseExpressions = 0;

  constructor(private readonly dialect: Dialect) {}

  step(before: string, key: string, after: string): void {
    const startsStatement = this.caseExpressions === 0 && (before === '' || BEFORE_STATEMENT.has(before));
    if (key === 'END') {
      if (this.caseExpressions > 0) this.caseExpressions--;
      else if (this.depth > 0 && (startsStatement || after === 'REPEAT')) this.depth--;
    } else if (key === 'BEGIN') {
      if (this.opensBlock(before, after)) this.depth++;
    } else if (this.dialect === 'mysql' && MYSQL_BLOCKS.has(key) && before !== 'END') {
      const startsBody = this.depth === 0 && before === ')' && key !== 'FOR';
      if (startsStatement || startsBody) this.depth++;
      else if (key === 'CASE') this.caseExpressions++;
    }
  }

  private opensBlock(before: string, after: string): boolean {
    if (this.dialect === 'postgresql' || this.dialect === 'duckdb') return after === 'ATOMIC';
    if (this.dialect === 'sqlite' && this.depth > 0) return false;
    return this.caseExpressions === 0 && !BEFORE_VALUE.has(before);
  }
}

function statementEnd(tokens: readonly Token[], start: number, dialect: Dialect): number {
  const body = mayHaveBody(tokens, start, dialect) ? new Body(dialect) : undefined;
  let parentheses = 0;
  for (let index = start; index < tokens.length; index++) {
    const { key } = tokens[index]!;
    if (key === '(') parentheses++;
    else if (key === ')') parentheses = Math.max(0, parentheses - 1);
    // Only PostgreSQL's CREATE RULE has semicolons between parentheses.
    else if (key === ';' && !body?.depth && (parentheses === 0 || dialect !== 'postgresql')) return index;
    else if (parentheses === 0) {
      body?.step(index === start ? '' : tokens[index - 1]!.key || 'value', key, tokens[index + 1]?.key ?? '');
    }
  }
  return tokens.length;
}

/** The tokens of each statement in a script. */
export function statementTokens(sql: string, dialect: Dialect): Token[][] {
  const tokens = tokenize(sql, LEXICONS[dialect]);
  const statements: Token[][] = [];
  for (let start = 0; start < tokens.length;) {
    const end = statementEnd(tokens, start, dialect);
    if (end > start) statements.push(tokens.slice(start, end));
    start = end + 1;
  }
  return statements;
}

/** Each statement of a script, without the semicolon and comments around it. Trigger and routine bodies stay whole. */
export function splitStatements(sql: string, dialect: Dialect): string[] {
  return statementTokens(sql, dialect).map((tokens) => sql.slice(tokens[0]!.start, tokens.at(-1)!.end));
}
