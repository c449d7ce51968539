// Equal digests are a pass. Unequal ones say where to look: first in which columns, then in which few rows. The rows
// decide, as two engines may print one value in two ways.
import { hasCode } from '../../support/errors.js';
import type { Relation } from '../table/relation.js';
import { asCount, measure } from '../table/scan.js';
import { differingRows, type Mismatch } from './differing-rows.js';
import { isApproximate, type Pair } from './pairs.js';
import { databaseSide, type End, type Side, streamedSide, type Tally } from './sides.js';

export interface Job {
  tables: Record<End, Relation>;
  pairs: Pair[];
  /** Asked only when something differs. No columns if there is no key. */
  key(): Promise<number[]>;
  /** The destination may hold more than the source. */
  allowsOthers: boolean;
}

export interface Comparison {
  rows: Record<End, number>;
  same: boolean;
  /** Columns that hold other values. */
  changed: number[];
  /** Columns that hold the right values, in other rows as seen from `anchor`. */
  misplaced: number[];
  anchor: number[];
  mismatches: Mismatch[];
  /** Columns of which only the NULLs could be compared. */
  passedOver: { columns: number[]; cause: 'foreign' | 'rounding' }[];
  /** With other rows in the destination: how many of the source's were looked for, and how many stand there again. */
  among?: { sought: number; repeated: number };
}

/** The values could not be read, and nothing is known of them. */
export class NotCompared extends Error {}

const MOST_BUCKETS = 16_384;
const MOST_CELLS_HELD = 500_000;
const ROWS_FOR_EXAMPLES = 500;

/** Both at once. Neither is left running when the other fails. */
async function onBoth<T>(work: (end: End) => Promise<T>): Promise<[T, T]> {
  const results = await Promise.allSettled([work('source'), work('destination')]);
  return results.map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  }) as [T, T];
}

/** The number of rows, if the engine's own hash shows the tables to be the same. */
async function sameByOwnHash({ tables, pairs }: Job): Promise<number | undefined> {
  const { engine } = tables.source;
  const isAlike = ({ source, destination }: Pair): boolean => source.type.name === destination.type.name;
  if (!engine.digest?.ownHash || engine !== tables.destination.engine || !pairs.every(isAlike)) return undefined;
  const [theirs, ours] = await onBoth((end) =>
    measure(tables[end], [
      { sql: 'COUNT(*)' },
      { sql: `SUM(${engine.digest!.ownHash!(pairs.map((pair) => pair[end].sql))})` },
    ]),
  );
  return theirs[0] === ours[0] && theirs[1] === ours[1] ? asCount(ours[0]) : undefined;
}

function sidesOf({ tables, pairs }: Job, streamed: boolean): Record<End, Side> {
  const inDatabase = (end: End): Side | undefined => (streamed ? undefined : databaseSide(tables[end], pairs, end));
  const [source, destination] = [inDatabase('source'), inDatabase('destination')];
  // No engine prints these as they are spelled here.
  const isNested = pairs.some(({ form }) => form.kind === 'json' || form.kind === 'list');
  const here = !(source ?? destination) || (isNested && !(source && destination));
  return {
    source: (!here && source) || streamedSide(tables.source, pairs, 'source', here),
    destination: (!here && destination) || streamedSide(tables.destination, pairs, 'destination', here),
  };
}

/** The buckets that differ, as many as hold `enough` rows and no more than `most`. */
function chooseBuckets([theirs, ours]: Map<number, Tally>[], enough: number, most: number, hasOthers: boolean) {
  const chosen = { wanted: new Set<number>(), rows: 0, rowsLeft: 0 };
  for (const bucket of new Set([...theirs!.keys(), ...(hasOthers ? [] : ours!.keys())])) {
    const [source, destination] = [theirs!.get(bucket), ours!.get(bucket)];
    if (source?.rows === destination?.rows && source?.sum === destination?.sum) continue;
    const size = Math.max(source?.rows ?? 0, hasOthers ? 0 : (destination?.rows ?? 0));
    const fits = chosen.rows < enough && chosen.rows + size <= most;
    chosen[fits ? 'rows' : 'rowsLeft'] += size;
    if (fits) chosen.wanted.add(bucket);
  }
  return chosen;
}

async function passingOver(job: Job, columns: number[], cause: 'foreign' | 'rounding'): Promise<Comparison> {
  const pairs = job.pairs.map((pair, at): Pair =>
    columns.includes(at) ? { ...pair, form: { kind: 'presence' }, foreign: false } : pair,
  );
  const rest = await compareOnce({ ...job, pairs }, false);
  return { ...rest, passedOver: [{ columns, cause }, ...rest.passedOver] };
}

const sameIn = (rows: Record<End, number>): Comparison => ({
  rows,
  same: true,
  changed: [],
  misplaced: [],
  anchor: [],
  mismatches: [],
  passedOver: [],
});

/** What is known once the digests of the whole rows differ. */
async function explain(job: Job, sides: Record<End, Side>, rows: Record<End, number>): Promise<Comparison> {
  const { pairs } = job;
  const all = [...pairs.keys()];
  const inDatabase = sides.source.inDatabase || sides.destination.inDatabase;
  const isExact = (at: number): boolean =>
    sides.source.isCanonical(at) && sides.destination.isCanonical(at) && !isApproximate(pairs[at]!);
  const differingWith = async (anchor: number[], columns: number[]): Promise<number[]> => {
    const [theirs, ours] = await onBoth((end) => sides[end].digests(columns.map((at) => [...anchor, at])));
    return columns.filter((_, index) => theirs.sums[index] !== ours.sums[index]);
  };
  const hasOthers = job.allowsOthers && rows.destination > rows.source;
  const isAsLong = rows.source === rows.destination;
  const suspects = isAsLong ? await differingWith([], all) : [];
  const foreign = (hasOthers ? all : suspects).filter((at) => pairs[at]!.foreign);
  if (foreign.length > 0 && (hasOthers || !inDatabase)) return passingOver(job, foreign, 'foreign');
  if (foreign.length > 0) return compareOnce(job, true);

  const sure = suspects.filter(isExact);
  const isCertain = sure.length > 0 || (!isAsLong && !hasOthers);
  const failure: Comparison = { ...sameIn(rows), same: false, changed: sure };
  try {
    const given = await job.key();
    const key = given.length > 0 ? given : all.filter(isExact);
    const bucketing = {
      by: key.filter(isExact),
      count: Math.min(MOST_BUCKETS, Math.max(rows.source, rows.destination)),
    };
    const most = Math.ceil(MOST_CELLS_HELD / pairs.length);
    const enough = isCertain && sure.length === suspects.length ? ROWS_FOR_EXAMPLES : most;
    const { wanted, rowsLeft } = chooseBuckets(
      await onBoth((end) => sides[end].buckets(bucketing)),
      enough,
      most,
      hasOthers,
    );
    const search = { bucketing, wanted, key, othersKept: hasOthers ? most : undefined };
    const { mismatches, repeated } = await differingRows(pairs, sides, search);

    if (mismatches.length === 0 && (isAsLong || hasOthers)) {
      if (hasOthers) return { ...sameIn(rows), among: { sought: rows.source - rowsLeft, repeated } };
      if (rowsLeft === 0) return sameIn(rows);
      if (inDatabase && (wanted.size > 0 || !isCertain)) return await compareOnce(job, true);
      const rounded = all.filter((at) => isApproximate(pairs[at]!) && (suspects.length === 0 || suspects.includes(at)));
      if (wanted.size > 0 && !isCertain && rounded.length > 0) return await passingOver(job, rounded, 'rounding');
    }

    const seen = new Set(mismatches.flatMap(({ columns }) => columns));
    const unsure = suspects.filter((at) => !sure.includes(at) && !seen.has(at));
    const valuesAt = (end: End, at: number): string =>
      JSON.stringify(mismatches.flatMap((row) => row[end]?.texts.slice(at, at + 1) ?? []).sort());
    const cleared = unsure.filter((at) =>
      rowsLeft === 0 ? valuesAt('source', at) === valuesAt('destination', at) : inDatabase,
    );
    failure.mismatches = mismatches;
    failure.changed = isAsLong
      ? suspects.filter((at) => !cleared.includes(at))
      : given.length > 0
        ? all.filter((at) => seen.has(at))
        : [];
    // Only the spelling here can tell whether these differ as well.
    if (rowsLeft > 0 && cleared.length > 0) return await compareOnce(job, true);
    if (isAsLong) {
      failure.anchor = given.length > 0 ? given : all.filter(isExact).slice(0, 1);
      const others = all.filter((at) => isExact(at) && !failure.anchor.includes(at));
      const moved = failure.changed.length === 0 ? await differingWith(failure.anchor.filter(isExact), others) : [];
      failure.misplaced = all.filter(
        (at) =>
          !failure.changed.includes(at) &&
          (moved.includes(at) || (seen.has(at) && (given.length > 0 || failure.changed.length === 0))),
      );
    }
    return failure;
  } catch (error) {
    // The verdict stands, though with less to show.
    if (hasCode(error, 'timeout') && (isCertain || failure.mismatches.length > 0)) return failure;
    throw error;
  }
}

async function compareOnce(job: Job, streamed: boolean, isFirst = false): Promise<Comparison> {
  const sides = sidesOf(job, streamed);
  let isKnownToDiffer = !isFirst;
  try {
    const [theirs, ours] = await onBoth((end) => sides[end].digests([[...job.pairs.keys()]]));
    const rows = { source: theirs.rows, destination: ours.rows };
    if (theirs.rows === ours.rows && theirs.sums[0] === ours.sums[0]) return sameIn(rows);
    isKnownToDiffer = true;
    return await explain(job, sides, rows);
  } catch (error) {
    // An engine may lack a function, or refuse a row or an expression this long.
    if (hasCode(error, 'query') && (sides.source.inDatabase || sides.destination.inDatabase))
      return compareOnce(job, true, !isKnownToDiffer);
    if (isKnownToDiffer || !(hasCode(error, 'unsupported') || hasCode(error, 'timeout'))) throw error;
    throw new NotCompared(error.message, { cause: error });
  }
}

export async function compare(job: Job): Promise<Comparison> {
  const rows = await sameByOwnHash(job).catch((error: unknown) => {
    if (hasCode(error, 'timeout')) throw new NotCompared(error.message, { cause: error });
    if (!hasCode(error, 'query')) throw error;
  });
  return typeof rows === 'number' ? sameIn({ source: rows, destination: rows }) : compareOnce(job, false, true);
}
