import type { Change } from '../../report/change.js';
import { oneLine, plural } from '../../support/text.js';
import { targetLabel } from '../../targets/identity.js';

function rowsOf({ rowsBefore, rowsAfter }: Change): string {
  if (rowsAfter === undefined) return rowsBefore === undefined ? '' : `had ${plural(rowsBefore, 'row')}`;
  const from = rowsBefore === undefined || rowsBefore === rowsAfter ? '' : `${rowsBefore.toLocaleString('en-US')} to `;
  return from + plural(rowsAfter, 'row');
}

export function changeCells(change: Change): [change: string, target: string, details: string] {
  const details = [change.renamedFrom === undefined ? '' : `was ${change.renamedFrom}`, rowsOf(change)];
  return [change.change, oneLine(targetLabel(change.target)), oneLine(details.filter(Boolean).join(', '))];
}

export function changeLine(change: Change): string {
  const [kind, target, details] = changeCells(change);
  return `${kind} ${target}${details && `: ${details}`}`;
}
