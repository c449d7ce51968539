import { Cursor } from '../../sql/cursor.js';
import { unlessBuiltIn } from '../../sql/hidden-writes.js';
import { STANDARD_LEXICON } from '../../sql/lexicon.js';
import { fields } from '../../sql/side-effects.js';
import { TAKES_FROM } from '../../sql/statement-parts.js';
import { STANDARD_QUOTING, type Syntax } from '../../sql/syntax.js';
import { asciiLower, type Token } from '../../sql/tokenize.js';
import { CHANGES, LOCKS, names, REACHES_OUT, RUNS_SQL, type UnsafeFunctions } from '../../sql/unsafe-functions.js';

const NAME_BYTES = 63;

const unsafeFunctions: UnsafeFunctions = [
  [LOCKS, names('pg_advisory_* pg_try_advisory_*')],
  [
    RUNS_SQL,
    names(
      'query_to_xml* cursor_to_xml* ts_stat ts_rewrite crosstab crosstab[234] connectby xpath_table pg_background_*',
    ),
  ],
  [
    REACHES_OUT,
    names(`pg_read_file* pg_read_binary_file pg_stat_file pg_ls_* pg_logdir_ls pg_file_(write|rename|unlink|sync|read)*
      lo_import lo_export dblink dblink_* http http_(get|post|put|patch|delete|head|set_curlopt) query_export_to_s3
      table_import_from_s3 pg_hba_file_rules pg_ident_file_mappings pg_show_all_file_settings`),
  ],
  [
    CHANGES,
    names(`nextval setval setseed set_config set_limit pg_notify txid_current pg_current_xact_id pg_export_snapshot
      lo_(creat|create|unlink|put|from_bytea|open|truncate|truncate64) lowrite pg_terminate_backend pg_cancel_backend
      pg_reload_conf pg_rotate_logfile* pg_promote pg_switch_* pg_backup_st* pg_start_backup pg_stop_backup pg_create_*
      pg_drop_* pg_copy_* pg_sync_* pg_replication_origin_* pg_replication_slot_advance pg_logical_* pg_log_*
      pg_(wal|xlog)_replay_* pg_stat_*reset* pg_stat_force_next_flush pg_(restore|clear|set)_*_stats
      pg_import_system_collations pg_nextoid pg_prewarm autoprewarm_* pg_truncate_visibility_map pg_buffercache_evict*
      pg_extension_config_dump brin_summarize_* brin_desummarize_range gin_clean_pending_list heap_force_*
      binary_upgrade_* postgres_fdw_disconnect* schedule schedule_in_database unschedule alter_job`),
  ],
];

/** The last part of `FROM schema.name`, which is a table even if a function has that name. */
function qualifiedTables(statement: Cursor): (Token | undefined)[] {
  const levels = [...statement.groups()].filter(({ after }) => !TAKES_FROM.has(after)).map(({ inside }) => inside);
  const names = [];
  for (const cursor of [statement.copy(), ...levels]) {
    while (cursor.seek('FROM', 'JOIN')) {
      const compares = cursor.peek(-1)?.key === 'DISTINCT';
      cursor.next();
      if (!compares && cursor.peek(1)?.key === '.' && cursor.peek(3)?.key !== '(') names.push(cursor.peek(2));
    }
  }
  return names;
}

export const postgresSyntax: Syntax = {
  lexicon: {
    ...STANDARD_LEXICON,
    lineComment: /--[^\n\r]*/y,
    variable: /\$\d+/y,
    nestedComments: true,
    dollarStrings: true,
  },
  ...STANDARD_QUOTING,
  nameCase: 'exact',
  storedName({ kind, value }) {
    const name = kind === 'word' ? asciiLower(value) : value;
    return name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(NAME_BYTES)).read);
  },
  defaultSchema: 'public',
  oneDatabase: true,
  isTemporary: (path) => path.length > 1 && path[0] === 'pg_temp',
  isSystem: (path) => (path.length > 1 ? path.at(-2) === 'pg_catalog' : path[0]!.startsWith('pg_') && 'perhaps'),
  altersAnyRelation: true,
  onlyBeforeTable: true,
  mayWrite: unlessBuiltIn,
  blocks: 'atomic',
  // In CREATE RULE.
  semicolonsInParentheses: true,
  transactionalSession: true,
  unsafeFunctions,
  bareCalls(tokens) {
    const tables = new Set(qualifiedTables(Cursor.over(tokens)));
    return fields(tokens).filter((token) => !tables.has(token));
  },
};
