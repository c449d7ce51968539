import type { TableInfo } from '../../engines/database.js';
import type { Named } from '../../targets/snapshot.js';
import type { DbtRule } from '../dbt/plan-test.js';
import type { TableRule } from './schema.js';

/** A user's own SQL, in a filter too, may read any table or the clock. So does freshness. */
export function tablesRead(rule: TableRule | DbtRule, info: TableInfo): Named[] | undefined {
  if ('filter' in rule && rule.filter !== undefined) return undefined;
  switch (rule.type) {
    case 'not_null':
    case 'unique':
    case 'range':
    case 'accepted_values':
    case 'row_count':
    case 'aggregate':
      return [info];
    case 'relationship': {
      // The place that is searched first. If the parent is elsewhere, nothing of this name is watched.
      const [, schema = info.schema, table] = /^(?:(\w+)\.)?(\w+)$/.exec(rule.to) ?? [];
      return table === undefined ? undefined : [info, { schema, table }];
    }
    default:
      return undefined;
  }
}
