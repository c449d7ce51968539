import { words } from '../../sql/cursor.js';
import type { Lexicon } from '../../sql/lexicon.js';
import { STANDARD_QUOTING, type Syntax } from '../../sql/syntax.js';
import { inSchema } from '../../sql/table-names.js';
import { CHANGES, names, REACHES_OUT, RUNS_SQL, type UnsafeFunctions } from '../../sql/unsafe-functions.js';
import { postgresSyntax } from '../postgres/syntax.js';
import { readsFileAsTable } from './file-reads.js';

// DuckDB reads the Unicode spaces as blanks, where the others read them as letters.
const lexicon: Lexicon = {
  ...postgresSyntax.lexicon,
  space: /[ \t\n\r\f\v\u00a0\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff]+/y,
  word: /[A-Za-z_\u0080-\uffff][\w$\u0080-\u009f\u00a1-\u1fff\u2010-\u202e\u2030-\u205e\u2061-\u2fff\u3001-\ufefe\uff00-\uffff]*/y,
};

const unsafeFunctions: UnsafeFunctions = [
  [RUNS_SQL, names('query query_table json_execute_serialized_sql *_execute (postgres|mysql|sqlite|odbc)_query')],
  [
    REACHES_OUT,
    names(`read_* *_scan *_scan_pushdown *_attach parquet_* sniff_csv glob getenv iceberg_* delta_* ducklake_* st_read*
      load_aws_credentials duckdb_secrets which_secret http_(get|post|head) start_ui* stop_ui*`),
  ],
  [
    CHANGES,
    names(`nextval setval setseed checkpoint force_checkpoint (enable|disable)_(logging|profiling) truncate_duckdb_logs
      write_log dbgen dsdgen *_clear_cache`),
  ],
];

export const duckdbSyntax: Syntax = {
  lexicon,
  ...STANDARD_QUOTING,
  nameCase: 'ignored',
  defaultSchema: 'main',
  isTemporary: inSchema('temp'),
  mayWrite: (name) => /^(import_database|copy_database|.*_execute)$/i.test(name),
  blocks: 'atomic',
  searchPathInString: true,
  unsafeFunctions,
  readingVerbs: words('FROM PIVOT UNPIVOT PIVOT_WIDER PIVOT_LONGER'),
  intoName: true,
  sideEffect: (tokens) => (readsFileAsTable(tokens) ? 'it reads a file or URL as a table' : undefined),
};
