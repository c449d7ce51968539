import { createHash } from 'node:crypto';
import { watchAccessOf } from '../../engines/create-database.js';
import type { Database, Description } from '../../engines/database.js';
import { engineOf } from '../../engines/registry.js';
import type { Listed, WatchAccess } from '../../engines/watcher.js';
import type { Wait } from '../../support/deadline.js';
import { ValidationHookError } from '../../support/errors.js';
import { LIMITS } from '../../support/limits.js';
import { withoutUndefined } from '../../support/objects.js';
import { stateKey, type Snapshot, type TableState } from '../../targets/snapshot.js';
import { hashRows, probeRows, runViews, type Reading } from './read-rows.js';
import type { Scope } from './scope.js';

export interface SnapshotRequest {
  scope: Scope;
  /** The snapshot that this one will be compared with. */
  start?: Snapshot | undefined;
  /** Only a rule on damage needs to know that views work. */
  triesViews: boolean;
  budgetMs: number;
  queryTimeoutMs: number;
  signal: AbortSignal;
}

/** What was read at the start must be read again, though it has grown or the server is busier. */
const LEEWAY = 4;
const VIEW_TIME = { totalMs: 2000, eachMs: 500 };

/** The last snapshot of each database, which holds for as long as its version does. */
const latest = new WeakMap<Database, { version: string; request: string; snapshot: Snapshot }>();

const digest = (text: string): string => createHash('sha256').update(text).digest('base64url').slice(0, 16);

const isCaseless = (database: Database): boolean => engineOf(database).syntax.nameCase === 'ignored';

function stateOf(listed: Listed, described: Description): TableState {
  const { schema, table, kind, id, definition, hint, reads, unreadable, fingerprint } = listed;
  const columns = described.state === 'found' ? described.info.columns : undefined;
  const state: TableState = withoutUndefined({
    ...{ schema, table, kind, id, reads, ...fingerprint },
    hint: hint === undefined ? undefined : digest(hint),
    definition: definition === undefined ? undefined : digest(definition),
    columns: columns?.map(({ name }) => name),
    types: columns && digest(JSON.stringify(columns.map(({ type, nullable }) => [type, nullable]))),
  });
  if (described.state === 'missing') state.gap = { cause: 'fault', reason: 'it is listed, and cannot be found' };
  else if (unreadable !== undefined) state.gap = { cause: 'access', reason: unreadable };
  else if (described.state === 'unknown' && kind === 'table') state.gap = { cause: 'access', reason: described.reason };
  // A materialized view with no data is as good as an empty table.
  else if (described.state === 'broken' && kind === 'table') Object.assign(state, { rows: 0, hash: described.reason });
  if (described.state === 'broken') state.broken = described.reason;
  return state;
}

async function readStates(
  database: Database,
  access: WatchAccess,
  all: readonly Listed[],
  { scope, start, triesViews, budgetMs, queryTimeoutMs, signal }: SnapshotRequest,
): Promise<TableState[]> {
  // A table that is renamed out of the scope is not gone.
  const known = new Set(start?.tables.flatMap(({ id }) => id ?? []));
  const listed = all.filter((one) => scope.includes(one) || (one.id !== undefined && known.has(one.id)));
  if (listed.length > LIMITS.targets) {
    const message = `It has more than the limit of ${LIMITS.targets} tables. Choose some with "tables".`;
    throw new ValidationHookError('limit', message);
  }
  const ids = new Set(listed.filter(({ unreadable }) => unreadable === undefined).map(({ id }) => id));
  const isCovered = ({ partOf }: Listed): boolean => partOf !== undefined && ids.has(partOf);
  const own = listed.filter((one) => !isCovered(one));
  const names = own.map(({ schema, table }) => ({ schema, table }));
  const descriptions = await database.describe(names, { signal, timeoutMs: queryTimeoutMs });
  const states = own.map((one, index) => stateOf(one, descriptions[index]!));
  const readings = descriptions.flatMap((described, index): Reading[] =>
    described.state === 'found' ? [{ listed: own[index]!, info: described.info, state: states[index]! }] : [],
  );

  const caseless = isCaseless(database);
  const earlier = new Map(start?.tables.map((state) => [stateKey(state, caseless), state]));
  const atStart = ({ state }: Reading): TableState | undefined => earlier.get(stateKey(state, caseless));
  const compute = (column: string): string => engineOf(database).sql.compute(database.quoteIdentifier(column));
  const reader = { access, compute, signal };
  const tables = readings.filter(({ state }) => state.kind === 'table' && !state.gap && state.hash === undefined);
  // A hash is of no use with none to compare it with.
  for (const reading of tables)
    if (atStart(reading)?.gap?.cause === 'budget') reading.state.gap = atStart(reading)!.gap;
  await hashRows(
    tables.filter(({ state }) => !state.gap),
    start ? budgetMs * LEEWAY : budgetMs,
    reader,
  );
  await probeRows(
    tables.filter(({ state }) => state.gap?.cause === 'budget'),
    reader,
  );
  if (triesViews) {
    const isWanted = (view: Reading): boolean =>
      !start || atStart(view)?.ran === true || atStart(view)?.kind === 'table';
    const views = readings.filter((reading) => reading.state.kind === 'view' && isWanted(reading));
    await runViews(views, start ? { totalMs: budgetMs, eachMs: VIEW_TIME.eachMs * LEEWAY } : VIEW_TIME, reader);
  }
  const parts = listed
    .filter(isCovered)
    .map(({ schema, table, kind, id }): TableState => ({ schema, table, kind, id, covered: true }));
  return [...states, ...parts];
}

const hasFault = ({ gap }: TableState): boolean => gap?.cause === 'fault';

/** Reads what is watched in a database. It holds no lock or transaction once it has returned. */
export async function takeSnapshot(database: Database, request: SnapshotRequest): Promise<Snapshot> {
  const { scope, start, signal } = request;
  const access = watchAccessOf(database);
  const wait: Wait = { signal, timeoutMs: request.queryTimeoutMs };
  // Asked first, so that a write during the snapshot makes it stale.
  const version = await access.version(wait);
  if (start && version !== undefined && version === start.version) return start;
  const asked = JSON.stringify([scope.key, request.triesViews, request.budgetMs]);
  const last = latest.get(database);
  if (!start && last && last.version === version && last.request === asked) return last.snapshot;

  const list = (): Promise<Listed[] | undefined> => access.list(scope.namesSchema, wait);
  const listed = await list();
  let tables = await readStates(database, access, listed ?? [], request);
  if (tables.some((state) => hasFault(state) || state.broken !== undefined)) {
    // It may have been dropped since it was listed.
    const still = new Set((await list())?.map((one) => stateKey(one)));
    tables = tables.filter((state) => still.has(stateKey(state)));
  }
  const caseless = isCaseless(database);
  const snapshot = withoutUndefined({ version, caseless, absent: !listed || undefined, tables });

  // It can start the next run, unless it left out something that a start would have read.
  const isWhole = tables.every(
    (state) =>
      !hasFault(state) &&
      (!start || (scope.includes(state) && state.gap?.cause !== 'budget')) &&
      (!start || !request.triesViews || state.kind === 'table' || state.ran === true || state.broken !== undefined),
  );
  if (version !== undefined && isWhole) latest.set(database, { version, request: asked, snapshot });
  return snapshot;
}
