import { plural, someOf } from '../../support/text.js';
import type { Comparison } from '../../targets/compare-snapshots.js';
import type { TableState } from '../../targets/snapshot.js';

/** Each of these completes a sentence that starts with the table's name. */

function lostColumns(before: TableState, after: TableState): string | undefined {
  if (!before.columns || !after.columns) return undefined;
  const isRenamed =
    before.kind === 'table' &&
    before.hash !== undefined &&
    (['hash', 'rows', 'types', 'definition'] as const).every((key) => before[key] === after[key]);
  const kept = new Set(after.columns.map((name) => name.toLowerCase()));
  const lost = before.columns.filter((name) => !kept.has(name.toLowerCase()));
  if (lost.length === 0 || isRenamed) return undefined;
  return `lost the ${lost.length === 1 ? 'column' : 'columns'} ${someOf(lost)}`;
}

function lostRows(before: TableState, { rows }: TableState, mostLoss: number): string | undefined {
  const had = before.kind === 'table' ? (before.rows ?? before.least) : undefined;
  if (!had || rows === undefined) return undefined;
  const hadText = `${before.rows === undefined ? 'at least ' : ''}${plural(had, 'row')}`;
  if (rows === 0) return `was emptied: it had ${hadText}`;
  return (had - rows) / had > mostLoss ? `had ${hadText}, and has ${rows.toLocaleString('en-US')} now` : undefined;
}

/** What was there at the start and is lost. */
export function lossesOf({ before, after, change }: Comparison, mostLoss: number): string[] {
  if (!before || (before.kind === 'view' && before.broken !== undefined)) return [];
  if (!after)
    return [
      before.rows && before.kind === 'table' ? `was dropped, with its ${plural(before.rows, 'row')}` : 'was dropped',
    ];
  if (after.kind === 'view' && after.broken !== undefined)
    return [`worked at the start, and now fails: ${after.broken}`];
  if (!change) return [];
  return [lostColumns(before, after) ?? [], lostRows(before, after, mostLoss) ?? []].flat();
}

/** A table was renamed away and rebuilt, and the view went with the old one. */
export function staleSource({ before, after }: Comparison, tables: readonly Comparison[]): string | undefined {
  const [had, has] = [before?.reads, after?.reads];
  if (!had || !has) return undefined;
  const named = (names: string[], others: string[]): Comparison[] => {
    const wanted = names.filter((name) => !others.includes(name));
    return wanted.length === 0 ? [] : tables.filter(({ target }) => wanted.includes(target.table));
  };
  for (const left of named(had, has).filter((table) => table.before && table.after)) {
    const isOld = ({ after: now }: Comparison): boolean =>
      now?.id === undefined ? now?.hash !== undefined && now.hash === left.before!.hash : now.id === left.before!.id;
    const old = named(has, had).find((table) => table.change && isOld(table));
    if (old) return `followed a rename, and reads the old ${old.target.table} in place of the new ${left.target.table}`;
  }
  return undefined;
}

/** Whether a loss could have gone unseen. */
export function isUnmeasured({ before, after, change }: Comparison): boolean {
  if (!before || !after || before.covered || after.covered) return false;
  if (before.kind === 'view') return before.ran === true && after.kind === 'view' && !after.ran;
  return change !== undefined && before.rows !== 0 && (before.rows === undefined || after.rows === undefined);
}
