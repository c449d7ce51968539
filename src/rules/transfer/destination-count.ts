import type { Finding } from '../../report/check.js';
import { plural } from '../../support/text.js';
import type { TransferTarget } from '../../targets/target.js';
import type { Relation } from '../table/relation.js';
import { asCount, countRows, measure } from '../table/scan.js';

/** Counts the destination itself, as a tool's own figures can agree with each other and still be wrong. */
export async function destinationCount(
  transfer: TransferTarget,
  appendedSince: boolean,
  table: Relation,
): Promise<Finding> {
  const reported = transfer.transferredRowCount ?? transfer.sourceRowCount;
  if (reported === undefined) {
    const message = `The transfer to ${table.info.table} reported no row count, so there is nothing to compare the destination with.`;
    table.context.warn(message);
    return { status: 'skipped', message };
  }
  const count = asCount((await measure(table, [countRows()]))[0]);
  const exact = transfer.mode === 'replace' && !appendedSince;
  const expected = exact ? { row_count: reported } : { min_row_count: reported };
  if (exact ? count === reported : count >= reported)
    return { status: 'passed', observed: { row_count: count }, expected };
  const cause = count < reported ? 'Rows are missing.' : 'A replace must leave no other rows.';
  return {
    status: 'failed',
    message: `${table.info.table} has ${plural(count, 'row')}, but the transfer reported ${plural(reported, 'row')}. ${cause}`,
    observed: { row_count: count, sql: `SELECT COUNT(*) FROM ${table.info.sqlName}` },
    expected,
  };
}
