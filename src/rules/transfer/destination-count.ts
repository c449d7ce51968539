import type { Delivery } from '../../connectors/delivery.js';
import type { Finding } from '../../report/check.js';
import { plural } from '../../support/text.js';
import type { TransferTarget } from '../../targets/target.js';
import { withBareNames } from '../table/plain-sql.js';
import type { Relation } from '../table/relation.js';
import { asCount, countRows, measure } from '../table/scan.js';
import { transfersOf } from './source.js';

/** Whether the run is known to have done nothing to the table but append to it by transfers. */
function isOnlyAppendedTo(delivery: Delivery): boolean {
  const table = delivery.related?.[0];
  return table?.implied === true && transfersOf(table).every(({ mode }) => mode === 'append');
}

/** Counts the destination itself, as a tool's own figures can agree with each other and still be wrong. */
export async function destinationCount(delivery: Delivery, table: Relation): Promise<Finding> {
  const { appendedSince, rowsBefore } = delivery;
  const transfer = delivery.target as TransferTarget;
  const reported = transfer.transferredRowCount ?? transfer.sourceRowCount;
  if (reported === undefined) {
    const message = `The transfer to ${table.info.table} reported no row count, so there is nothing to compare the destination with.`;
    table.context.warn(message);
    return { status: 'skipped', message };
  }
  const count = asCount((await measure(table, [countRows()]))[0]);
  const exact = transfer.mode === 'replace' && !appendedSince;
  const expected = exact ? { row_count: reported } : { min_row_count: reported };
  const failed = async (message: string, wanted: object = expected): Promise<Finding> => ({
    status: 'failed',
    message,
    observed: { row_count: count, sql: await withBareNames(table, `SELECT COUNT(*) FROM ${table.info.sqlName}`) },
    expected: { ...wanted },
  });
  const has = `${table.info.table} has ${plural(count, 'row')}`;
  if (exact ? count !== reported : count < reported) {
    const cause = count < reported ? 'Rows are missing.' : 'A replace must leave no other rows.';
    return failed(`${has}, but the transfer reported ${plural(reported, 'row')}. ${cause}`);
  }
  // Older rows can make up the number.
  const isProven = transfer.mode === 'replace' || reported === 0 || count >= (rowsBefore ?? Infinity) + reported;
  if (!isProven && rowsBefore !== undefined && isOnlyAppendedTo(delivery)) {
    const message = `${has} and had ${rowsBefore.toLocaleString('en-US')} at the start, but the transfer reported adding ${plural(reported, 'row')}.`;
    const advice = 'If the task removed rows as well, leave the data alone and tell the user.';
    return failed(`${message} ${advice}`, { min_row_count: rowsBefore + reported });
  }
  if (!isProven && count > reported) {
    const cause =
      rowsBefore === undefined
        ? 'Set validation.watch to have them counted at the start.'
        : 'The run changed it in other ways too.';
    table.context.warn(
      `${table.info.table} held other rows, so its count does not show that ${plural(reported, 'row')} arrived. ${cause}`,
    );
  }
  return { status: 'passed', observed: { row_count: count }, expected };
}
