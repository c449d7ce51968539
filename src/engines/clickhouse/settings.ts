import { tokenize } from '../../sql/tokenize.js';
import { ValidationHookError } from '../../support/errors.js';
import { clickhouseSyntax } from './syntax.js';

export type Settings = Record<string, string>;

export interface Setting {
  value: string;
  /** The user's profile does not let a query change it. */
  locked: boolean;
  max: number;
}

/** The settings that this server has, as they stand for the datasource's user. */
export type Profile = ReadonlyMap<string, Setting>;

/** Under any other value a query can give a wrong answer without a word. */
const EXACT: Settings = {
  skip_unavailable_shards: '0',
  distributed_group_by_no_merge: '0',
  optimize_skip_unused_shards: '0',
  do_not_merge_across_partitions_select_final: '0',
  empty_result_for_aggregation_by_empty_set: '0',
  aggregate_functions_null_for_empty: '0',
  use_query_cache: '0',
  extremes: '0',
  limit: '0',
  offset: '0',
  ...Object.fromEntries(
    'read group_by sort result timeout set join transfer distinct'
      .split(' ')
      .flatMap((what) => [`${what}_overflow_mode`, `${what}_overflow_mode_leaf`])
      .map((name) => [name, 'throw']),
  ),
};

/** Without these a query may be refused, or run on after we have gone. */
const HELPFUL: Settings = {
  readonly: '1',
  distributed_product_mode: 'global',
  cancel_http_readonly_queries_on_client_close: '1',
  max_query_size: '16777216',
  max_ast_elements: '500000',
};

/** A write is over when it returns. */
const SYNCHRONOUS: Settings = {
  insert_distributed_sync: '1',
  mutations_sync: '2',
  wait_for_async_insert: '1',
};

const LIMITS = ['max_execution_time', 'timeout_before_checking_execution_speed'];
export const SETTING_NAMES = [...Object.keys({ ...EXACT, ...HELPFUL, ...SYNCHRONOUS }), ...LIMITS, 'join_use_nulls'];

/**
 * An outer join fills in 0 and '' for a missing row, so a test for NULL would find none. The setting that mends it also
 * reaches into views, so it is kept from other queries, and from one that tests for those very defaults.
 */
function needsJoinNulls(sql: string): boolean {
  if (!/join/i.test(sql)) return false;
  const tokens = tokenize(sql, clickhouseSyntax.lexicon);
  const text = tokens
    .map(({ key, value, kind }) => key || (kind !== 'name' && /^0?$/.test(value) ? '0' : '?'))
    .join(' ');
  const isOuter = /\b(LEFT|RIGHT|FULL)( OUTER| ANY| ALL| ASOF)* JOIN\b/.test(text);
  return isOuter && (/NULL|COALESCE/.test(text) || !/= 0|EMPTY \(/.test(text));
}

function changeable(profile: Profile, wanted: Settings): Settings {
  const differs = ([name, value]: [string, string]): boolean => {
    const setting = profile.get(name);
    return setting !== undefined && !setting.locked && setting.value !== value && !(Number(value) > setting.max);
  };
  return Object.fromEntries(Object.entries(wanted).filter(differs));
}

export function readingSettings(profile: Profile, sql: string, timeoutMs: number, datasource: string): Settings {
  const exact = { ...EXACT, ...(needsJoinNulls(sql) && { join_use_nulls: '1' }) };
  for (const [name, value] of Object.entries(exact)) {
    const setting = profile.get(name);
    if (!setting?.locked || setting.value === value) continue;
    const message = `The user of datasource "${datasource}" has ${name} = ${setting.value} and may not change it, so an answer could be wrong. Set it to ${value} in the user's profile, or give the user readonly = 2.`;
    throw new ValidationHookError('config', message);
  }
  // The second limit keeps the server from giving up on an early guess at how long the query will take.
  const seconds = Math.min(Math.ceil(timeoutMs / 1000) + 1, Number(profile.get(LIMITS[0]!)?.value) || 86_400);
  const wanted: Settings = {
    ...exact,
    ...HELPFUL,
    ...Object.fromEntries(LIMITS.map((name) => [name, String(seconds)])),
  };
  // In read-only mode, that setting itself is fixed.
  if (profile.get('readonly')?.value !== '0') delete wanted.readonly;
  return changeable(profile, wanted);
}

export const writingSettings = (profile: Profile): Settings => changeable(profile, SYNCHRONOUS);
