import { compareSnapshots, targetOf } from '../../targets/compare-snapshots.js';
import { stateKey, type Named, type Snapshot, type TableState } from '../../targets/snapshot.js';
import type { Session } from '../session.js';
import type { Attributed } from './attribute.js';

interface Look {
  datasource: string;
  /** The tables that earlier validations found changed, as they were then. */
  seen: TableState[];
  end: Snapshot;
}

/** Makes each changed table a target, and follows those that were since renamed or dropped. Returns the new `seen`. */
export function deliverChanges(
  { ledger, recorder }: Session,
  { datasource, seen, end }: Look,
  changes: readonly Attributed[],
): TableState[] {
  const keyOf = (name: Named): string => stateKey(name, end.caseless);
  const seenKeys = new Set(seen.map(keyOf));
  const changedKeys = new Set(changes.map(({ comparison }) => keyOf(comparison.target)));
  const now = end.tables.filter((state) => seenKeys.has(keyOf(state)) || changedKeys.has(keyOf(state)));
  const lately = compareSnapshots(datasource, { caseless: end.caseless, tables: seen }, { ...end, tables: now });
  const at = Date.now();

  // What a tool wrote and a script then dropped or renamed is no missing deliverable.
  for (const { comparison } of changes) {
    const gone = comparison.renamedFrom ?? (comparison.after ? undefined : comparison.before);
    if (gone && !seenKeys.has(keyOf(gone))) ledger.drop(targetOf(datasource, gone));
  }
  for (const { target, change, renamedFrom } of lately) {
    if (change === 'dropped') ledger.drop(target);
    if (renamedFrom)
      ledger.apply({ kind: 'rename', from: targetOf(datasource, renamedFrom), to: target }, { agent: null, at });
  }

  // Any agent that made a call may have been the writer.
  const agents = new Set([null, ...recorder.state.calls.map(({ agent }) => agent ?? null)]);
  const moved = new Set(lately.filter(({ change }) => change).map(({ target }) => keyOf(target)));
  for (const { comparison, entries } of changes) {
    if (!comparison.after) continue;
    if (entries.every(({ dropped, doubt }) => dropped || doubt === 'write'))
      for (const agent of agents) ledger.deliver(comparison.target, { agent, at });
    // The SQL of an earlier round no longer tells how the table was built.
    if (moved.has(keyOf(comparison.target)))
      for (const entry of entries) if (entry.lastRound !== ledger.round) entry.builtBy = undefined;
  }
  return now;
}
