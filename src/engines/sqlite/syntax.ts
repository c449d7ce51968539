import { STANDARD_LEXICON } from '../../sql/lexicon.js';
import { STANDARD_QUOTING, type Syntax } from '../../sql/syntax.js';
import { inSchema } from '../../sql/table-names.js';
import { CHANGES, names, REACHES_OUT, RUNS_SQL, type UnsafeFunctions } from '../../sql/unsafe-functions.js';

const unsafeFunctions: UnsafeFunctions = [
  [REACHES_OUT, names('load_extension readfile writefile edit fsdir lsmode zipfile')],
  [RUNS_SQL, names('eval sha3_query')],
  [CHANGES, names('fts3_tokenizer optimize pragma_optimize')],
];

export const sqliteSyntax: Syntax = {
  lexicon: { ...STANDARD_LEXICON, nameQuotes: '"`[', openComments: true },
  ...STANDARD_QUOTING,
  nameCase: 'ignored',
  defaultSchema: 'main',
  isTemporary: inSchema('temp'),
  isSystem: (path) => /^sqlite_/i.test(path.at(-1)!),
  mayWrite: () => false,
  readOnlyCtes: true,
  blocks: 'flat',
  savepointBegins: true,
  unsafeFunctions,
  bareCalls: (tokens) => tokens.filter(({ value }) => value.toLowerCase().startsWith('pragma_')),
};
