import type { Dialect } from './dialect.js';

/** Lower-case names, with `*` for any run of characters. */
function names(list: string): RegExp {
  return new RegExp(`^(?:${list.trim().split(/\s+/).join('|').replaceAll('*', '.*')})$`);
}

const CHANGES = 'changes the database, the session or the server';
const LOCKS = 'takes or releases a lock';
const REACHES_OUT = 'reaches files, the network or other programs';
const RUNS_SQL = 'runs SQL from a string';

type Kinds = [reason: string, names: RegExp][];

const postgresql: Kinds = [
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

const mysql: Kinds = [
  [LOCKS, names('get_lock release_lock release_all_locks service_(get|release)_*locks')],
  [REACHES_OUT, names('load_file sys_(exec|eval|get|set|bineval)')],
  [RUNS_SQL, names('spider_*direct_sql')],
  [
    CHANGES,
    names(`nextval setval spider_copy_tables group_replication_* asynchronous_connection_failover_* keyring_key_*
      version_tokens_* audit_log_* flush_rewrite_rules load_rewrite_rules`),
  ],
];

const sqlite: Kinds = [
  [REACHES_OUT, names('load_extension readfile writefile edit fsdir lsmode zipfile')],
  [RUNS_SQL, names('eval sha3_query')],
  [CHANGES, names('fts3_tokenizer optimize pragma_optimize')],
];

const duckdb: Kinds = [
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

const generic: Kinds = [
  [REACHES_OUT, names('openrowset opendatasource openquery xp_* (utl|dbms)_* system[$]*')],
  ...postgresql,
  ...mysql,
  ...sqlite,
];

const UNSAFE: Record<Dialect, Kinds> = { postgresql, mysql, sqlite, duckdb, generic };

/** What a built-in function does besides reading, if anything. A read-only transaction lets most of these run. */
export function unsafeEffect(name: string, dialect: Dialect): string | undefined {
  // No engine has a longer function name, and the patterns stay quick.
  if (name.length > 128) return undefined;
  const lowerCase = name.toLowerCase();
  return UNSAFE[dialect].find(([, pattern]) => pattern.test(lowerCase))?.[0];
}
