import { type Cursor, words } from '../../sql/cursor.js';
import { type Effects, writesTo } from '../../sql/effect.js';
import { type Lexicon, STANDARD_LEXICON } from '../../sql/lexicon.js';
import { insertEffects } from '../../sql/row-effects.js';
import { alterEffects, createEffects, dropEffects, renameEffects } from '../../sql/schema-effects.js';
import { inQuotes, type StatementReader, type Syntax } from '../../sql/syntax.js';
import { readPath } from '../../sql/table-names.js';
import type { Token } from '../../sql/tokenize.js';
import { names, REACHES_OUT, RUNS_SQL } from '../../sql/unsafe-functions.js';

const lexicon: Lexicon = {
  ...STANDARD_LEXICON,
  lineComment: /(?:--|\/\/|#[ !])[^\n]*/y,
  // A name may start with digits. New versions take curly quotes for quotes, so they are no letters.
  word: /[\w$\u0080-\u2017\u201e-\uffff]+/y,
  number: /(?:\d+\.\d*|\.\d+)(?:e[-+]?\d+)?|\d+e[-+]?\d+|\d+(?![\w$])/iy,
  variable: /@@\w+/y,
  nameQuotes: '`"',
  backslashEscapes: true,
  escapesInNames: true,
  nestedComments: true,
  dollarStrings: true,
};

const HOLDS_NO_ROWS = /^(OR REPLACE )?(DICTIONARY|QUOTA|(SETTINGS )?PROFILE|NAMED COLLECTION|WORKLOAD|RESOURCE)\b/;

/** `reader`, but for the objects that other engines lack. */
function ofTables(reader: StatementReader): StatementReader {
  return (cursor, syntax) =>
    HOLDS_NO_ROWS.test([0, 1, 2, 3].map((ahead) => cursor.peek(ahead)?.key).join(' ')) ? [] : reader(cursor, syntax);
}

function isFunction(statement: Cursor): boolean {
  const cursor = statement.copy();
  cursor.take('INTO');
  cursor.take('TABLE');
  return cursor.take('FUNCTION') && cursor.peek(1)?.key === '(';
}

function truncateEffects(cursor: Cursor, syntax: Syntax): Effects {
  if (['DATABASE', 'ALL', 'TABLES'].includes(cursor.key) && cursor.peek(1)) return undefined;
  cursor.take('TEMPORARY');
  cursor.take('TABLE');
  cursor.take('IF', 'EXISTS');
  return writesTo([readPath(cursor, syntax)]);
}

const readers: Record<string, StatementReader> = {
  // INTO names a file.
  SELECT: () => [],
  SYSTEM: () => [],
  KILL: () => [],
  EXISTS: () => [],
  CREATE: ofTables(createEffects),
  REPLACE: ofTables(createEffects),
  ATTACH: ofTables(createEffects),
  UNDROP: createEffects,
  ALTER: ofTables(alterEffects),
  DROP: ofTables(dropEffects),
  DETACH: ofTables(dropEffects),
  TRUNCATE: truncateEffects,
  RENAME: ofTables((cursor, syntax) => (cursor.key === 'DATABASE' ? undefined : renameEffects(cursor, syntax))),
  INSERT: (cursor, syntax) => (isFunction(cursor) ? undefined : insertEffects(cursor, syntax)),
  EXCHANGE(cursor, syntax) {
    if (!cursor.take('TABLES')) return [];
    const paths = [];
    do paths.push(readPath(cursor, syntax));
    while (cursor.take('AND') || cursor.take(','));
    return writesTo(paths);
  },
  OPTIMIZE(cursor, syntax) {
    const path = cursor.take('TABLE') ? readPath(cursor, syntax) : undefined;
    return cursor.seek('DEDUPLICATE') ? writesTo([path]) : [];
  },
};

function sideEffect(tokens: readonly Token[]): string | undefined {
  if (tokens.some(({ kind, key }) => kind === 'symbol' && /[\u2018-\u201d]/.test(key)))
    return 'it has curly quotes; use straight ones';
  if (tokens.some(({ kind, value }, at) => kind === 'name' && value.includes('\\') && tokens[at + 1]?.key === '('))
    return "an escape in a function's name could hide it; write the name itself";
  if (
    tokens.some(({ key }, at) => key === 'SETTINGS' && tokens[at + 2]?.key === '=' && tokens[at + 1]!.kind !== 'symbol')
  )
    return 'SETTINGS could make its answer incomplete';
  const format =
    tokens.at(-2)?.key === 'FORMAT' && tokens.at(-1)!.kind === 'word' && !words('ASC DESC END').has(tokens.at(-1)!.key);
  return format ? 'FORMAT would change the form of its answer' : undefined;
}

const escaped = (text: string): string => text.replaceAll('\\', '\\\\').replaceAll('\0', '\\0');

export const clickhouseSyntax: Syntax = {
  lexicon,
  // As old versions read it.
  otherReadings: [{ ...lexicon, nestedComments: false, dollarStrings: false }],
  quoteName: (name) => inQuotes('`')(escaped(name)),
  quoteText: (text) => inQuotes("'")(escaped(text)),
  nameCase: 'exact',
  databaseIsSchema: true,
  isSystem: (path) => /^(system|information_schema)$/i.test(path.at(-2) ?? ''),
  readers,
  mayWrite: () => false,
  readOnlyCtes: true,
  blocks: 'atomic',
  ddlCommits: true,
  unsafeFunctions: [
    [RUNS_SQL, names('eval')],
    [
      REACHES_OUT,
      names(`(file|url|s3|gcs|oss|cosn|hdfs|hudi|azureblobstorage)(cluster)? iceberg* deltalake* paimon* remote(secure)?
        mysql postgresql sqlite mongodb redis jdbc odbc hive arrowflight ytsaurus executable catboost*`),
    ],
  ],
  readingVerbs: words('EXISTS FROM'),
  sideEffect,
};
