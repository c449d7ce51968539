import type { Cursor } from './cursor.js';
import type { Effects } from './effect.js';
import type { Lexicon } from './lexicon.js';
import type { Token } from './tokenize.js';
import type { UnsafeFunctions } from './unsafe-functions.js';

/** Reads what a statement does. The cursor stands after its verb. */
export type StatementReader = (cursor: Cursor, syntax: Syntax) => Effects;

/** How one engine's SQL is read and quoted. What is left out follows the standard. */
export interface Syntax {
  lexicon: Lexicon;
  /** How else a server might cut the text into tokens. The guard must pass each reading. */
  otherReadings?: Lexicon[];
  quoteName(name: string): string;
  /** A string literal. The drivers fix the session modes that decide what a backslash means. */
  quoteText(text: string): string;
  /**
   * The engine is not known, so the forms of many are allowed for: statements with no semicolon between them, TOP,
   * INSERT OVERWRITE, a write through an alias, and a USE that names no schema.
   */
  unknownEngine?: boolean;

  // Names
  nameCase: 'exact' | 'ignored' | 'unknown';
  /** A name as the engine stores it, if not as it is written. */
  storedName?: (token: Pick<Token, 'kind' | 'value'>) => string;
  defaultSchema?: string;
  /** A statement can name only the database that it runs in. */
  oneDatabase?: boolean;
  /** There is one level, which goes by either word. */
  databaseIsSchema?: boolean;
  /** Whether the name alone makes a table temporary. */
  isTemporary?(path: string[]): boolean;
  /** Whether the table is the engine's own, or may be. Writing to it delivers nothing. */
  isSystem?(path: string[]): boolean | 'perhaps';
  /** ALTER TABLE also takes an index or a sequence, and attaches a table as a partition. */
  altersAnyRelation?: boolean;
  /** ONLY may stand before a table. */
  onlyBeforeTable?: boolean;

  // Scripts
  /** By verb, for statements of the engine's own and those that it reads differently. */
  readers?: Record<string, StatementReader>;
  /** Steps over what wraps a statement. False when the statement inside does not run. */
  unwrap?(cursor: Cursor): boolean;
  /** Whether a query that only calls this function may write tables. */
  mayWrite(functionName: string): boolean;
  /** A WITH list holds only queries. */
  readOnlyCtes?: boolean;
  /** RENAME in ALTER TABLE needs no TO. */
  renamesWithoutTo?: boolean;
  /** A routine's body opens with BEGIN ATOMIC, or is one block with none inside, or also has IF and loops. */
  blocks?: 'atomic' | 'flat' | 'control flow';
  semicolonsInParentheses?: boolean;
  /** The schemas that SET search_path gives are one string. */
  searchPathInString?: boolean;
  /** There are set_config() and ON COMMIT DROP, and a rollback undoes SET. */
  transactionalSession?: boolean;
  /** Outside a transaction, a savepoint starts one. */
  savepointBegins?: boolean;
  beginCommits?: boolean;
  ddlCommits?: boolean;
  /** A temporary table belongs to a schema, and outlives a rollback. */
  temporariesInSchemas?: boolean;

  // The read-only guard
  unsafeFunctions: UnsafeFunctions;
  /** Verbs that open a query, besides SELECT, VALUES and TABLE. */
  readingVerbs?: ReadonlySet<string>;
  /** DESCRIBE is another word for EXPLAIN. */
  describeExplains?: boolean;
  /** UNPIVOT ... INTO NAME writes nothing. */
  intoName?: boolean;
  /** The names that may call a function with no parentheses after them. */
  bareCalls?(tokens: readonly Token[]): Token[];
  /** Why a statement that passes for a query elsewhere does more than read here. */
  sideEffect?(tokens: readonly Token[]): string | undefined;
}

/** Puts a text between quotes, with those inside it doubled. */
export function inQuotes(quote: string): (text: string) => string {
  return (text) => quote + text.replaceAll(quote, quote + quote) + quote;
}

export const STANDARD_QUOTING = { quoteName: inQuotes('"'), quoteText: inQuotes("'") };

export function quoteQualified(parts: readonly (string | undefined)[], syntax: Syntax): string {
  return parts.flatMap((part) => (part === undefined ? [] : [syntax.quoteName(part)])).join('.');
}

/** The inside of `IN (...)`. It matches nothing when there are no texts. */
export function quoteTexts(texts: Iterable<string>, syntax: Syntax): string {
  return [...new Set(texts)].map((text) => syntax.quoteText(text)).join(', ') || 'NULL';
}
