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

/** Cuts SQL into tokens in one pass, leaving out blanks and comments. It never throws. */
export function tokenize(sql: string, lexicon: Lexicon): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  let inExecutable = false;

  const take = (kind: TokenKind, end: number | undefined, inner = (text: string) => text): void => {
    const value = end === undefined ? '' : inner(sql.slice(at, end));
    const qualified = tokens.at(-1)?.key === '.' && isName(tokens.at(-2));
    const key = kind === 'symbol' ? value : kind === 'word' && !qualified ? asciiUpper(value) : '';
    tokens.push({ kind: end === undefined ? 'unclosed' : kind, value, key, start: at, end: end ?? sql.length });
    at = end ?? sql.length;
  };

  while (at < sql.length) {
    const char = sql[at]!;
    const last = tokens.at(-1);
    let end: number | undefined;
    if ((end = matchEnd(lexicon.space, sql, at) ?? matchEnd(lexicon.lineComment, sql, at))) {
      at = end;
    } else if (lexicon.executableComments && (end = matchEnd(EXECUTABLE_OPENING, sql, at))) {
      inExecutable = true;
      take('executable', end);
    } else if (inExecutable && sql.startsWith('*/', at)) {
      inExecutable = false;
      take('executable', at + 2);
    } else if (sql.startsWith('/*', at)) {
      if ((end = commentEnd(sql, at, lexicon))) at = end;
      else take('unclosed', undefined);
    } else if (lexicon.stringQuotes.includes(char)) {
      take('string', quoteEnd(sql, at, lexicon.backslashEscapes ?? false), unquote);
    } else if (lexicon.nameQuotes.includes(char)) {
      take('name', quoteEnd(sql, at, false), unquote);
    } else if (lexicon.dollarStrings && (char === 'E' || char === 'e') && sql[at + 1] === "'") {
      take('string', escapeStringEnd(sql, at + 1, lexicon), (text) => unquote(text.slice(1)));
    } else if (lexicon.dollarStrings && (end = matchEnd(DOLLAR_TAG, sql, at))) {
      const tag = sql.slice(at, end);
      const closing = sql.indexOf(tag, end);
      take('string', closing < 0 ? undefined : closing + tag.length, (text) => text.slice(tag.length, -tag.length));
    } else if (char === '.' && isName(last) && last.end === at && !opensFraction(sql, at, last)) {
      take('symbol', at + 1);
    } else if ((end = matchEnd(lexicon.number, sql, at))) {
      take('number', end);
    } else if ((end = matchEnd(lexicon.word, sql, at))) {
      take('word', end);
    } else if ((end = matchEnd(lexicon.variable, sql, at))) {
      take('variable', end);
    } else {
      take('symbol', at + 1);
    }
  }
  return tokens;
}

/** Tells `SELECT.5` from `sales.2024_q1`. */
function opensFraction(sql: string, dot: number, before: Token): boolean {
  return before.key === 'SELECT' && /\d/.test(sql[dot + 1] ?? '');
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
