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
  /** In quoted names too. */
  escapesInNames?: boolean;
  nestedComments?: boolean;
  /** A block comment may run to the end of the text. */
  openComments?: boolean;
  /** E'...' and $tag$...$tag$. */
  dollarStrings?: boolean;
  /** The server runs what stands in a comment that opens with `!`. */
  executableComments?: boolean;
}

export const STANDARD_LEXICON: Lexicon = {
  space: /[ \t\n\r\f\v\ufeff]+/y,
  lineComment: /--[^\n]*/y,
  word: /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/y,
  number: /(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?/iy,
  variable: /[@:$][\w$]+/y,
  nameQuotes: '"',
  stringQuotes: "'",
};
