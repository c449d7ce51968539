import type { TableInfo } from '../../engines/database.js';
import type { Listed, WatchAccess } from '../../engines/watcher.js';
import { mapConcurrently } from '../../support/concurrency.js';
import { hasCode, messageOf } from '../../support/errors.js';
import type { Gap, TableState } from '../../targets/snapshot.js';

/** A table or view on its way into a snapshot. Reading it fills in `state`. */
export interface Reading {
  listed: Listed;
  info: TableInfo;
  state: TableState;
}

export interface Reader {
  access: WatchAccess;
  /** An aggregate that makes the engine compute the column. */
  compute: (column: string) => string;
  signal: AbortSignal;
}

const BATCH = { tables: 50, rows: 200_000 };
const QUERIES_AT_ONCE = 2;
/** For a query that takes a moment unless it meets a lock. */
const SHORT_WAIT_MS = 3000;
/** Rows counted of a table that is past the budget: enough to tell that it was emptied. */
const PROBE_ROWS = 10_000;

const OVER_BUDGET: Gap = { cause: 'budget', reason: 'too big to read within watch_budget_seconds' };

const sizeOf = ({ listed }: Reading): number => listed.estimatedRows ?? 0;
const isSmall = (reading: Reading): boolean => sizeOf(reading) < PROBE_ROWS;

/** Smallest first, so that a budget covers as many tables as it can. */
function inBatches(readings: readonly Reading[]): Reading[][] {
  const batches: Reading[][] = [];
  let rows = Infinity;
  for (const reading of readings.toSorted((a, b) => sizeOf(a) - sizeOf(b))) {
    if ((rows += sizeOf(reading)) > BATCH.rows || batches.at(-1)!.length === BATCH.tables) {
      batches.push([]);
      rows = sizeOf(reading);
    }
    batches.at(-1)!.push(reading);
  }
  return batches;
}

function gapFor(error: unknown): Gap {
  if (hasCode(error, 'timeout')) return OVER_BUDGET;
  if (hasCode(error, 'auth') || hasCode(error, 'refused')) return { cause: 'access', reason: error.message };
  if (hasCode(error, 'query')) return { cause: 'fault', reason: error.message };
  throw error;
}

/** One query for a batch. One table can spoil it, so after a failure each is asked alone. */
async function readBatch(
  batch: readonly Reading[],
  read: (some: readonly Reading[]) => Promise<void>,
  onGap: (reading: Reading, gap: Gap) => void,
): Promise<void> {
  try {
    await read(batch);
  } catch (error) {
    const gap = gapFor(error);
    if (batch.length === 1) return onGap(batch[0]!, gap);
    await mapConcurrently(batch, QUERIES_AT_ONCE, (reading) => readBatch([reading], read, onGap));
  }
}

const union = (batch: readonly Reading[], select: (reading: Reading) => string): string =>
  batch.map((reading, index) => `SELECT ${index} AS n, ${select(reading)}`).join(' UNION ALL ');

/** Counts and hashes the rows of as many tables as the time allows. The others get a `gap`. */
export async function hashRows(
  readings: readonly Reading[],
  budgetMs: number,
  { access, signal }: Reader,
): Promise<void> {
  const { rowHash, rowsPerSecond = Infinity } = access;
  const deadline = performance.now() + budgetMs;

  async function read(batch: readonly Reading[]): Promise<void> {
    const left = deadline - performance.now();
    // A scan that cannot finish would load the database for nothing.
    if (!rowHash || left <= 0 || (sizeOf(batch[0]!) / rowsPerSecond) * 1000 > left) {
      for (const { state } of batch) state.gap = OVER_BUDGET;
      return;
    }
    const mayWait = batch.length === 1 && !batch[0]!.listed.locked;
    const rows = await access.query<[number, number, string | null]>(
      union(batch, ({ info }) => `COUNT(*) AS c, ${rowHash(info)} AS h FROM ${info.sqlName}`),
      { signal, timeoutMs: mayWait ? left : Math.min(left, SHORT_WAIT_MS) },
    );
    for (const [index, count, hash] of rows)
      Object.assign(batch[Number(index)]!.state, { rows: Number(count), hash: String(hash ?? '') });
  }

  const onGap = ({ listed, state }: Reading, gap: Gap): void => {
    state.gap =
      listed.locked && gap === OVER_BUDGET ? { cause: 'fault', reason: 'another session has it locked' } : gap;
  };
  const locked = readings.filter(({ listed }) => listed.locked).map((reading) => [reading]);
  const batches = [...inBatches(readings.filter(({ listed }) => !listed.locked)), ...locked];
  await mapConcurrently(batches, QUERIES_AT_ONCE, (batch) => readBatch(batch, read, onGap));
}

/** The cheap look at tables that are past the budget: whether they still hold rows. */
export async function probeRows(readings: readonly Reading[], { access, signal }: Reader): Promise<void> {
  const deadline = performance.now() + SHORT_WAIT_MS;
  async function read(batch: readonly Reading[]): Promise<void> {
    const timeoutMs = deadline - performance.now();
    if (timeoutMs <= 0) return;
    const first = ({ info }: Reading): string => `(SELECT 1 AS one FROM ${info.sqlName} LIMIT ${PROBE_ROWS}) q`;
    const sql = union(batch, (reading) => `COUNT(*) AS c FROM ${first(reading)}`);
    for (const [index, count] of await access.query<[number, number]>(sql, { signal, timeoutMs }))
      batch[Number(index)]!.state[Number(count) < PROBE_ROWS ? 'rows' : 'least'] = Number(count);
  }
  const batches = [
    ...inBatches(readings.filter(isSmall)),
    ...readings.filter((one) => !isSmall(one)).map((one) => [one]),
  ];
  await mapConcurrently(batches, QUERIES_AT_ONCE, (batch) => readBatch(batch, read, () => {}));
}

/** Computes every column of each view, as a view that binds can still fail on its rows. Slow views are left untried. */
export async function runViews(
  readings: readonly Reading[],
  { totalMs, eachMs }: { totalMs: number; eachMs: number },
  { access, compute, signal }: Reader,
): Promise<void> {
  const deadline = performance.now() + totalMs;
  await mapConcurrently(readings, QUERIES_AT_ONCE, async ({ info, state }) => {
    const timeoutMs = Math.min(eachMs, deadline - performance.now());
    if (timeoutMs <= 0) return;
    const measures = ['COUNT(*)', ...info.columns.map(({ name }) => compute(name))];
    try {
      const [row] = await access.query<[number]>(`SELECT ${measures.join(', ')} FROM ${info.sqlName}`, {
        signal,
        timeoutMs,
      });
      Object.assign(state, { ran: true, rows: Number(row![0]) });
    } catch (error) {
      if (gapFor(error).cause === 'fault') state.broken = messageOf(error);
    }
  });
}
