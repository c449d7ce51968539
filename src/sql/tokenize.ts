import type { Lexicon } from './lexicon.js';

/** `executable` opens or closes a comment that the server runs. `unclosed` is a quote or comment with no end. */
type TokenKind = 'word' | 'name' | 'string' | 'number' | 'variable' | 'symbol' | 'executable' | 'unclosed';

export interface Token {
  kind: TokenKind;
  /** A word or symbol as written, or what stands between the quotes. */
  value: string;
  /** A symbol, or a word in upper case. Empty for other tokens and for a word after a dot, which is never a keyword. */
  key: string;
  start: number;
  end: number;
}

const DOLLAR_TAG = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;
const EXECUTABLE_OPENING = /\/\*M?!\d*/y;

function matchEnd(pattern: RegExp, sql: string, at: number): number | undefined {
  pattern.lastIndex = at;
  return pattern.test(sql) ? pattern.lastIndex : undefined;
}

function quoteEnd(sql: string, opening: number, backslashes: boolean): number | undefined {
  const quote = sql[opening] === '[' ? ']' : sql[opening];
  for (let at = opening + 1; at < sql.length; at++) {
    if (backslashes && sql[at] === '\\') at++;
    else if (sql[at] !== quote) continue;
    else if (sql[at + 1] === quote) at++;
    else return at + 1;
  }
  return undefined;
}

/** An E'...' string goes on, with its escapes, at a quote on a later line. */
function escapeStringEnd(sql: string, opening: number, lexicon: Lexicon): number | undefined {
  for (let end = quoteEnd(sql, opening, true); end !== undefined;) {
    let next = end;
    for (let after: number | undefined = end; after !== undefined;) {
      next = after;
      after = matchEnd(lexicon.space, sql, next) ?? matchEnd(lexicon.lineComment, sql, next);
    }
    if (sql[next] !== "'" || !/[\n\r]/.test(sql.slice(end, next))) return end;
    end = quoteEnd(sql, next, true);
  }
  return undefined;
}

function commentEnd(sql: string, opening: number, lexicon: Lexicon): number | undefined {
  let depth = 1;
  for (let at = opening + 2; at < sql.length; at++) {
    if (sql[at] === '*' && sql[at + 1] === '/') {
      if (--depth === 0) return at + 2;
      at++;
    } else if (lexicon.nestedComments && sql[at] === '/' && sql[at + 1] === '*') {
      depth++;
      at++;
    }
  }
  return lexicon.openComments ? sql.length : undefined;
}

export function isName(token: Token | undefined): token is Token {
  return token?.kind === 'word' || token?.kind === 'name';
}

/** Cuts SQL into tokens one at a time, leaving out blanks and comments. It never throws. */
export class Scanner {
  #at = 0;
  #inExecutable = false;
  #last: Token | undefined;
  #beforeLast: Token | undefined;

  constructor(
    private readonly sql: string,
    private readonly lexicon: Lexicon,
  ) {}

  /** Goes on from another place, as at the start of a text. */
  jump(to: number): void {
    this.#at = to;
    this.#inExecutable = false;
    this.#last = this.#beforeLast = undefined;
  }

  next(): Token | undefined {
    const { sql, lexicon } = this;
    while (this.#at < sql.length) {
      const at = this.#at;
      const char = sql[at]!;
      let end: number | undefined;
      if (char === ',' || char === '(' || char === ')') return this.#take('symbol', at + 1);
      if ((end = matchEnd(lexicon.space, sql, at) ?? matchEnd(lexicon.lineComment, sql, at))) {
        this.#at = end;
      } else if (char !== '/' || sql[at + 1] !== '*') {
        return this.#read(char, at);
      } else if (lexicon.executableComments && (end = matchEnd(EXECUTABLE_OPENING, sql, at))) {
        this.#inExecutable = true;
        return this.#take('executable', end);
      } else if ((end = commentEnd(sql, at, lexicon))) {
        this.#at = end;
      } else {
        return this.#take('unclosed', undefined);
      }
    }
    return undefined;
  }

  #read(char: string, at: number): Token {
    const { sql, lexicon } = this;
    const last = this.#last;
    let end: number | undefined;
    if (this.#inExecutable && sql.startsWith('*/', at)) {
      this.#inExecutable = false;
      return this.#take('executable', at + 2);
    }
    if (lexicon.stringQuotes.includes(char))
      return this.#take('string', quoteEnd(sql, at, lexicon.backslashEscapes ?? false), unquote);
    if (lexicon.nameQuotes.includes(char))
      return this.#take(
        'name',
        quoteEnd(sql, at, lexicon.escapesInNames ?? false),
        lexicon.escapesInNames ? withoutEscapes : unquote,
      );
    if (lexicon.dollarStrings && (char === 'E' || char === 'e') && sql[at + 1] === "'")
      return this.#take('string', escapeStringEnd(sql, at + 1, lexicon), (text) => unquote(text.slice(1)));
    if (lexicon.dollarStrings && char === '$' && (end = matchEnd(DOLLAR_TAG, sql, at))) {
      const tag = sql.slice(at, end);
      const closing = sql.indexOf(tag, end);
      return this.#take('string', closing < 0 ? undefined : closing + tag.length, (text) =>
        text.slice(tag.length, -tag.length),
      );
    }
    if (char === '.' && isName(last) && last.end === at && !opensFraction(sql, at, last))
      return this.#take('symbol', at + 1);
    if ((end = matchEnd(lexicon.number, sql, at))) return this.#take('number', end);
    if ((end = matchEnd(lexicon.word, sql, at))) return this.#take('word', end);
    if ((end = matchEnd(lexicon.variable, sql, at))) return this.#take('variable', end);
    return this.#take('symbol', at + 1);
  }

  #take(kind: TokenKind, end: number | undefined, inner?: (text: string) => string): Token {
    const start = this.#at;
    const text = end === undefined ? '' : this.sql.slice(start, end);
    const value = inner && text ? inner(text) : text;
    const qualified = this.#last?.key === '.' && isName(this.#beforeLast);
    const key = kind === 'symbol' ? value : kind === 'word' && !qualified ? asciiUpper(value) : '';
    this.#at = end ?? this.sql.length;
    this.#beforeLast = this.#last;
    return (this.#last = { kind: end === undefined ? 'unclosed' : kind, value, key, start, end: this.#at });
  }
}

/** All the tokens, or the first few. A script may be too long for this: `statementsIn` reads those. */
export function tokenize(sql: string, lexicon: Lexicon, most = Infinity): Token[] {
  const scanner = new Scanner(sql, lexicon);
  const tokens: Token[] = [];
  for (let token; tokens.length < most && (token = scanner.next());) tokens.push(token);
  return tokens;
}

/** Tells `SELECT.5` from `sales.2024_q1`. */
function opensFraction(sql: string, dot: number, before: Token): boolean {
  return before.key === 'SELECT' && /\d/.test(sql[dot + 1] ?? '');
}

/** Only a quote or a backslash loses its backslash, so a name with any other escape still shows one. */
function withoutEscapes(text: string): string {
  const quote = text.at(-1)!;
  return text.slice(1, -1).replace(new RegExp(`\\\\([\\\\${quote}])|${quote}(${quote})`, 'g'), '$1$2');
}

function unquote(text: string): string {
  const quote = text.at(-1)!;
  return text.slice(1, -1).replaceAll(quote + quote, quote);
}

// Unicode's upper case would turn the name `ſelect` into a keyword.
function asciiUpper(word: string): string {
  return /^\w+$/.test(word) ? word.toUpperCase() : word;
}

/** The engines fold the case of ASCII letters only. */
export function asciiLower(name: string): string {
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}
