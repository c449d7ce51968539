import { type Cursor, words } from './cursor.js';

/** These only report, whatever their argument. */
const REPORTS = words(`table_info table_xinfo table_list index_list index_info index_xinfo foreign_key_list
  foreign_key_check integrity_check quick_check database_list collation_list function_list module_list pragma_list
  compile_options show show_tables show_tables_expanded show_databases storage_info database_size metadata_info
  version platform functions collations user_agent`);

/** These report when they have no argument, and change a setting when they have one. */
const SETTINGS = words(`application_id auto_vacuum automatic_index busy_timeout cache_size data_version
  defer_foreign_keys encoding foreign_keys freelist_count journal_mode locking_mode max_page_count page_count page_size
  query_only recursive_triggers schema_version synchronous temp_store user_version`);

/** The cursor stands after the word PRAGMA. */
export function isReadingPragma(cursor: Cursor): boolean {
  let name = cursor.next();
  if (cursor.take('.')) name = cursor.next();
  const pragma = name?.value.toLowerCase() ?? '';
  return REPORTS.has(pragma) || (SETTINGS.has(pragma) && cursor.done);
}
