import type { CheckHead } from '../../report/check.js';
import { clip, oneLine } from '../../support/text.js';
import type { Relation } from './relation.js';

/** To be called when a rule passed although its filter met no row. On an empty table that is no surprise. */
export async function warnOfIdleFilter(
  { name, source }: Pick<CheckHead, 'name' | 'source'>,
  filter: string,
  table: Relation,
): Promise<void> {
  const { rows } = await table.read(table.engine.sql.limit(`SELECT 1 AS vh_row FROM ${table.info.sqlName}`, 1), 1);
  if (rows.length === 0) return;
  table.context.warn(
    `Rule "${name}" in ${source} checked nothing: no row of ${table.info.table} meets its filter, ${clip(oneLine(filter), 200)}`,
  );
}
