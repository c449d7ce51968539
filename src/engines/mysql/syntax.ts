import { unlessBuiltIn } from '../../sql/hidden-writes.js';
import { type Lexicon, STANDARD_LEXICON } from '../../sql/lexicon.js';
import { inQuotes, type Syntax } from '../../sql/syntax.js';
import type { Token } from '../../sql/tokenize.js';
import { CHANGES, LOCKS, names, REACHES_OUT, RUNS_SQL, type UnsafeFunctions } from '../../sql/unsafe-functions.js';
import { readers, unwrap } from './statements.js';

const lexicon: Lexicon = {
  space: STANDARD_LEXICON.space,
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

const unsafeFunctions: UnsafeFunctions = [
  [LOCKS, names('get_lock release_lock release_all_locks service_(get|release)_*locks')],
  [REACHES_OUT, names('load_file sys_(exec|eval|get|set|bineval)')],
  [RUNS_SQL, names('spider_*direct_sql')],
  [
    CHANGES,
    names(`nextval setval spider_copy_tables group_replication_* asynchronous_connection_failover_* keyring_key_*
      version_tokens_* audit_log_* flush_rewrite_rules load_rewrite_rules`),
  ],
];

function sideEffect(tokens: readonly Token[]): string | undefined {
  for (const [index, { key }] of tokens.entries()) {
    const [next, afterNext] = [tokens[index + 1]?.key, tokens[index + 2]?.key];
    if (key === ':' && next === '=') return ':= sets a variable';
    if (key === 'LAST_INSERT_ID' && next === '(' && afterNext !== ')')
      return 'last_insert_id() with an argument changes the session';
  }
  return undefined;
}

export const mysqlSyntax: Syntax = {
  lexicon,
  // Under ANSI_QUOTES.
  otherReadings: [{ ...lexicon, nameQuotes: '`"', stringQuotes: "'" }],
  quoteName: inQuotes('`'),
  quoteText: (text) => inQuotes("'")(text.replaceAll('\\', '\\\\').replaceAll('\0', '\\0')),
  nameCase: 'exact',
  databaseIsSchema: true,
  isSystem: (path) => ['mysql', 'performance_schema', 'sys'].includes(path.at(-2) ?? ''),
  readers,
  unwrap,
  mayWrite: unlessBuiltIn,
  readOnlyCtes: true,
  renamesWithoutTo: true,
  blocks: 'control flow',
  beginCommits: true,
  ddlCommits: true,
  temporariesInSchemas: true,
  unsafeFunctions,
  describeExplains: true,
  sideEffect,
};
