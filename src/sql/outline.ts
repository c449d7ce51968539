import { words } from './cursor.js';
import type { Token } from './tokenize.js';

const FIRST_TOKENS = 20_000;
const TOKENS_AFTER_VERB = 200;
const MOST_TOKENS = 250_000;
/** These may list any number of tables, and hold no rows. */
const LISTS_TABLES = words('DROP TRUNCATE RENAME ALTER');
const NAMES_TABLE = words('INSERT UPDATE DELETE MERGE INTO SET CREATE DROP ALTER');

const PLAIN_ROW = /\s{0,20},\s{0,20}\((?:[\d\s,.]|-(?!-)|'[^'\\]*'|null|true|false){0,2000}\)/iy;

/** The tokens of one statement. Of a long one it keeps the start and what names a table, so rows take no memory. */
export class Outline {
  readonly tokens: Token[] = [];
  /** What was left out may name a table. */
  lostTable = false;
  end = 0;
  #room = FIRST_TOKENS;
  /** Parentheses opened in the part that is being left out. */
  #depth = 0;

  /** After a row of VALUES that was left out, steps over the plain rows that follow, without cutting them into tokens. */
  skipRows(sql: string): boolean {
    const from = this.end;
    if (this.#room > 0 || sql[from - 1] !== ')') return false;
    for (PLAIN_ROW.lastIndex = from; PLAIN_ROW.test(sql);) this.end = PLAIN_ROW.lastIndex;
    return this.end > from;
  }

  add(token: Token): void {
    const { key, kind } = token;
    this.end = token.end;
    if (this.tokens.length === 0 && LISTS_TABLES.has(key)) this.#room = MOST_TOKENS;
    if (this.#room === 0) {
      if (key === '(') this.#depth++;
      else if (key === ')' && this.#depth > 0) this.#depth--;
      else if (key === ')' && this.tokens.length < MOST_TOKENS) this.tokens.push(token);
      else if (this.tokens.length >= MOST_TOKENS || kind === 'unclosed') this.lostTable = true;
      else if (NAMES_TABLE.has(key) && this.#depth > 0) this.lostTable = true;
      else if (NAMES_TABLE.has(key)) this.#room = TOKENS_AFTER_VERB;
      if (this.#room === 0) return;
    }
    this.#room--;
    this.tokens.push(token);
  }
}
