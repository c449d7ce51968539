import { withoutUndefined } from '../support/objects.js';
import type { Target, TransferTarget } from '../targets/target.js';

function lostRows({ sourceRowCount, transferredRowCount }: TransferTarget): boolean {
  return sourceRowCount !== undefined && transferredRowCount !== undefined && sourceRowCount !== transferredRowCount;
}

/** Two reports of one deliverable as one. The later wins, field by field. */
export function mergeTargets(earlier: Target, later: Target, sameRound: boolean): Target {
  if (earlier.type === 'transfer' && later.type === 'transfer') {
    // A good batch does not make up for a short one before it. After a retry prompt, it may be the repair.
    if (sameRound && later.mode === 'append' && lostRows(earlier)) return { ...earlier, mode: 'append' };
    const hasCounts = later.sourceRowCount !== undefined || later.transferredRowCount !== undefined;
    if (hasCounts) return later;
  }
  return { ...earlier, ...withoutUndefined(later) };
}
