import type { Dialect } from './dialect.js';

/** How one engine cuts text into tokens. The patterns are sticky. */
export interface Lexicon {
  space: RegExp;
  lineComment: RegExp;
  word: RegExp;
  number: RegExp;
  variable: RegExp;
  /** The characters that open a quoted name. */
  nameQuotes: string;
  stringQuotes: string;
  backslashEscapes?: boolean;
  nestedComments?: boolean;
  /** A block comment may run to the end of the text. */
  openComments?: boolean;
  /** E'...' and $tag$...$tag$. */
  postgresStrings?: boolean;
  /** The server runs what stands in a comment that opens with `!`. */
  executableComments?: boolean;
}

const sqlite: Lexicon = {
  space: /[ \t\n\r\f\v\ufeff]+/y,
  lineComment: /--[^\n]*/y,
  word: /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y,
  number: /(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/iy,
  variable: /[@:$][\w$]+/y,
  nameQuotes: '"`[',
  stringQuotes: "'",
  openComments: true,
};

const postgresql: Lexicon = {
  ...sqlite,
  lineComment: /--[^\n\r]*/y,
  variable: /\$\d+/y,
  nameQuotes: '"',
  nestedComments: true,
  openComments: false,
  postgresStrings: true,
};

// DuckDB reads the Unicode spaces as blanks, where the others read them as letters.
const duckdb: Lexicon = {
  ...postgresql,
  space: /[ \t\n\r\f\v\u00a0\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff]+/y,
  word: /[A-Za-z_\u0080-\uffff][\w$\u0080-\u009f\u00a1-\u1fff\u2010-\u202e\u2030-\u205e\u2061-\u2fff\u3001-\ufefe\uff00-\uffff]*/y,
};

const mysql: Lexicon = {
  space: sqlite.space,
  // eslint-disable-next-line no-control-regex -- two dashes open a comment only before a blank or a control character
  lineComment: /(?:#|--(?=[\u0000-\u0020\u007f]|$))[^\n]*/y,
  word: /[\w$\u0080-\uffff]+/y,
  // A name may start with digits, and \N is NULL even with a keyword joined to it.
  number: /(?:\d+\.\d*|\.\d+)(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+|\d+(?![\w$\u0080-\uffff])|\\N/y,
  variable: /@@?[\w$.\u0080-\uffff]*/y,
  nameQuotes: '`',
  stringQuotes: `'"`,
  backslashEscapes: true,
  executableComments: true,
};

const generic: Lexicon = {
  ...sqlite,
  word: /[A-Za-z_#\u0080-\uffff][\w$#\u0080-\uffff]*/y,
  openComments: false,
};

export const LEXICONS: Record<Dialect, Lexicon> = { sqlite, postgresql, mysql, duckdb, generic };

/** How else a server might read the text: under ANSI_QUOTES, or as an unknown engine. The drivers fix what a backslash means. */
export const OTHER_READINGS: Record<Dialect, Lexicon[]> = {
  sqlite: [],
  duckdb: [],
  postgresql: [],
  mysql: [{ ...mysql, nameQuotes: '`"', stringQuotes: "'" }],
  generic: [postgresql, mysql, { ...generic, nestedComments: true }],
};
