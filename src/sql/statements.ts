import type { Syntax } from './syntax.js';
import { clientCommand, readsRows, rowSkipper, type ClientCommand } from './client-commands.js';
import { words } from './cursor.js';
import { Outline } from './outline.js';
import { Scanner, type Token, tokenize } from './tokenize.js';

const ROUTINES = words('TRIGGER FUNCTION PROCEDURE EVENT');
const NOT_ROUTINES = words('TABLE VIEW INDEX SCHEMA DATABASE ( AS ;');
const CONTROL_FLOW = words('IF CASE LOOP WHILE REPEAT FOR');
const BEFORE_STATEMENT = words('; : BEGIN ATOMIC THEN ELSE DO LOOP REPEAT ROW');
const BEFORE_VALUE = words('SELECT SET WHERE AND OR BY OF AS , = < > + - * /');

function mayHaveBody(tokens: readonly Token[], syntax: Syntax): boolean {
  const first = tokens[0]?.key ?? '';
  if (syntax.blocks === 'control flow' && first === 'BEGIN') return tokens[1]?.key === 'NOT';
  if (syntax.blocks === 'control flow' && CONTROL_FLOW.has(first)) return true;
  if (first !== 'CREATE' && first !== 'ALTER') return false;
  const head = tokens.slice(0, 12).find(({ key }) => ROUTINES.has(key) || NOT_ROUTINES.has(key));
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

/** Tells which semicolon ends a statement. */
class Ending {
  #parentheses = 0;
  #before = '';
  /** The last token outside parentheses, which the body takes once the one after it is known. */
  #waiting: [before: string, key: string] | undefined;
  readonly #body: Body;

  constructor(private readonly syntax: Syntax) {
    this.#body = new Body(syntax);
  }

  /** Under a delimiter of the client's, only that ends a routine. */
  isAt({ key }: Token, head: readonly Token[], hasDelimiter: boolean): boolean {
    if (this.#waiting) this.#body.step(...this.#waiting, key);
    this.#waiting = undefined;
    if (key === '(') this.#parentheses++;
    else if (key === ')') this.#parentheses = Math.max(0, this.#parentheses - 1);
    else if (key === ';' && (this.#parentheses === 0 || !this.syntax.semicolonsInParentheses)) {
      if (!((hasDelimiter || this.#body.depth > 0) && mayHaveBody(head, this.syntax))) return true;
    } else if (this.#parentheses === 0 && key && key !== ',') this.#waiting = [this.#before, key];
    this.#before = key || 'value';
    return false;
  }
}

export interface Statement extends Pick<Outline, 'tokens' | 'end' | 'lostTable'> {
  /** The text that the tokens' positions are in. */
  source: string;
}

/**
 * A script's statements, one at a time. With `asClient` it is read as psql, mysql or sqlite3 would read it, with their
 * own commands, DELIMITER and the rows after COPY.
 */
export function* statementsIn(sql: string, syntax: Syntax, { asClient = false } = {}): Generator<Statement> {
  const scanner = new Scanner(sql, syntax.lexicon);
  const skipRows = rowSkipper(sql);
  let delimiter = ';';
  for (let more = true; more;) {
    const outline = new Outline();
    const ending = new Ending(syntax);
    let command: ClientCommand | undefined;
    let token: Token | undefined;
    while ((token = scanner.next())) {
      if (asClient && token.kind === 'executable') continue;
      if (asClient && (command = clientCommand(sql, token, outline.tokens.length === 0))) break;
      const cut = delimiter === ';' ? -1 : delimiterIn(sql, token, delimiter);
      if (cut >= 0) {
        const [rest] = tokenize(sql.slice(token.start, cut), syntax.lexicon, 1);
        if (rest) outline.add({ ...rest, start: token.start, end: cut });
        scanner.jump(cut + delimiter.length);
        break;
      }
      if (ending.isAt(token, outline.tokens, delimiter !== ';')) break;
      outline.add(token);
      if (delimiter === ';' && outline.skipRows(sql)) scanner.jump(outline.end);
    }
    more = token !== undefined;
    const { tokens, end, lostTable } = outline;
    if (tokens.length > 0) yield { source: sql, tokens, end, lostTable };
    if (command) {
      const { standIn: source = '' } = command;
      const own = tokenize(source, syntax.lexicon);
      if (source) yield { source, tokens: own, end: source.length, lostTable: false };
      delimiter = command.delimiter ?? delimiter;
      scanner.jump(readsRows(own) ? skipRows(command.end) : command.end);
    } else if (asClient && token && readsRows(tokens)) {
      scanner.jump(skipRows(token.end));
    }
  }
}

/** A delimiter such as `$$` may be joined to the word before it. */
function delimiterIn(sql: string, { kind, start, end }: Token, delimiter: string): number {
  if (kind === 'string' || kind === 'name' || kind === 'unclosed') return -1;
  const index = sql.slice(start, end + delimiter.length - 1).indexOf(delimiter);
  return index < 0 ? -1 : start + index;
}

export function textOf({ source, tokens, end }: Statement): string {
  return source.slice(tokens[0]!.start, end);
}

/** Each statement of a script, without the semicolon and comments around it. Trigger and routine bodies stay whole. */
export function splitStatements(sql: string, syntax: Syntax): string[] {
  return Array.from(statementsIn(sql, syntax), textOf);
}

/** The first keywords and symbols of a statement, in lower case with a space between. Comments are skipped. */
export function leadingWords(sql: string, syntax: Syntax): string {
  return tokenize(sql, syntax.lexicon, 8)
    .map(({ key }) => key.toLowerCase() || '?')
    .join(' ');
}

/** The tokens of each statement in a short script. */
export function statementTokens(sql: string, syntax: Syntax): Token[][] {
  return Array.from(statementsIn(sql, syntax), ({ tokens }) => tokens);
}
