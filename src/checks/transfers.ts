import type { Finding } from '../report/check.js';
import { plural } from '../support/text.js';
import type { TransferTarget } from '../targets/target.js';

/** Whether the tool's own two counts agree. The transfer-reconciliation skill counts the destination itself. */
export function rowCountParity({ sourceRowCount, transferredRowCount }: TransferTarget): Finding {
  if (sourceRowCount === undefined || transferredRowCount === undefined) {
    return { status: 'skipped', message: 'The tool did not report both source_row_count and transferred_row_count.' };
  }
  const observed = { source_row_count: sourceRowCount, transferred_row_count: transferredRowCount };
  if (sourceRowCount === transferredRowCount) return { status: 'passed', observed };
  return {
    status: 'failed',
    message: `The source has ${plural(sourceRowCount, 'row')}, but the tool transferred ${transferredRowCount.toLocaleString('en-US')}.`,
    observed,
    expected: { transferred_row_count: sourceRowCount },
  };
}
