import { groupBy } from '../support/objects.js';
import { stateKey, type Gap, type Snapshot, type TableState } from './snapshot.js';
import type { TableTarget } from './target.js';

export const CHANGE_KINDS = ['created', 'altered', 'written', 'renamed', 'dropped'] as const;
export type ChangeKind = (typeof CHANGE_KINDS)[number];

/** One table or view at two moments. With neither `change` nor `unknown`, it is proven unchanged. */
export interface Comparison {
  target: TableTarget;
  /** What had this name, or else what was renamed to it. */
  before?: TableState | undefined;
  after?: TableState | undefined;
  change?: ChangeKind | undefined;
  renamedFrom?: TableState | undefined;
  unknown?: Gap | undefined;
}

const NO_EVIDENCE: Gap = { cause: 'budget', reason: 'its rows were not read' };

export function targetOf(datasource: string, { schema, table }: TableState): TableTarget {
  return { type: 'table', table, ...(schema !== undefined && { schema }), datasource };
}

/** Whether both are known, and differ. */
const differ = <T>(a: T | undefined, b: T | undefined): boolean => a !== undefined && b !== undefined && a !== b;

function isAltered(before: TableState, after: TableState): boolean {
  if (before.kind !== after.kind) return true;
  const isRedefined = differ(before.definition, after.definition);
  // A view's columns follow its tables, which is no change to the view.
  if (after.kind === 'view' && after.definition !== undefined) return isRedefined;
  return (
    differ(before.columns?.join('\0'), after.columns?.join('\0')) ||
    differ(before.types, after.types) ||
    (isRedefined && before.id === after.id)
  );
}

function isWritten(before: TableState, after: TableState): boolean {
  if (differ(before.id, after.id) || differ(before.rows, after.rows)) return true;
  if (before.hash !== undefined && after.hash !== undefined) return before.hash !== after.hash;
  const isBelow = (a: TableState, b: TableState): boolean => (a.rows ?? Infinity) < (b.least ?? 0);
  return differ(before.hint, after.hint) || isBelow(before, after) || isBelow(after, before);
}

function verdictOn(before: TableState, after: TableState): Pick<Comparison, 'change' | 'unknown'> {
  if (after.covered) return {};
  if (isAltered(before, after)) return { change: 'altered' };
  if (after.kind === 'view') return { unknown: before.gap ?? after.gap };
  if (before.covered || isWritten(before, after)) return { change: 'written' };
  if (before.hash !== undefined && after.hash !== undefined) return {};
  return { unknown: (after.gap?.cause === 'fault' ? after.gap : (before.gap ?? after.gap)) ?? NO_EVIDENCE };
}

/** What stays the same through a rename: the engine's id, or else the content. */
function identityOf({ id, kind, hash, rows, columns, definition }: TableState): string | undefined {
  if (id !== undefined) return id;
  const content = kind === 'view' ? definition : hash;
  return content === undefined ? undefined : JSON.stringify([kind, content, kind === 'table' && rows, columns]);
}

/** Every table and view of either snapshot, with what became of it. */
export function compareSnapshots(datasource: string, start: Snapshot, end: Snapshot): Comparison[] {
  const keyOf = (state: TableState): string => stateKey(state, end.caseless);
  const earlier = new Map(start.tables.map((state) => [keyOf(state), state]));
  const later = new Set(end.tables.map(keyOf));
  const isStill = start.version !== undefined && start.version === end.version;
  // Equal content shows a rename only once the old name is gone. Until then it is a copy.
  const movable = groupBy(
    start.tables.filter((state) => state.id !== undefined || !later.has(keyOf(state))),
    identityOf,
  );
  movable.delete(undefined);
  const moved = new Set<TableState>();

  const present = end.tables.map((after): Comparison => {
    const target = targetOf(datasource, after);
    const before = earlier.get(keyOf(after));
    if (before && isStill) return { target, before, after };
    const identity = identityOf(after);
    const origin = before && identityOf(before) === identity ? undefined : movable.get(identity)?.pop();
    if (origin) moved.add(origin);
    if (after.covered) return { target, before: before ?? origin, after };
    if (origin) return { target, before: before ?? origin, after, change: 'renamed', renamedFrom: origin };
    return before ? { target, before, after, ...verdictOn(before, after) } : { target, after, change: 'created' };
  });
  const dropped = start.tables
    .filter((before) => !later.has(keyOf(before)) && !moved.has(before))
    .map((before): Comparison => ({ target: targetOf(datasource, before), before, change: 'dropped' }));
  return [...present, ...dropped];
}
