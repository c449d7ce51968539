// A table's digest is the sum of its rows' hashes, so the order of the rows is nothing to it. Both kinds of side hash
// the same text, so one can be compared with the other.
import { toolAccessOf } from '../../engines/create-database.js';
import type { Spelling } from '../../engines/digest.js';
import type { Cell } from '../../engines/driver.js';
import { ValidationHookError } from '../../support/errors.js';
import type { Json } from '../../support/objects.js';
import type { Relation } from '../table/relation.js';
import { asCount, measure } from '../table/scan.js';
import type { Pair } from './pairs.js';
import { md5, type Spell, speller } from './spell.js';

export type End = 'source' | 'destination';

/** Rows fall into buckets by the hash of some of their columns, so that a few that differ can be fetched alone. */
export interface Bucketing {
  by: number[];
  count: number;
}

export interface Tally {
  rows: number;
  sum: number;
}

/** One of the two tables. Columns are given by their place among the pairs. */
export interface Side {
  inDatabase: boolean;
  /** Whether equal values of the column always hash alike. */
  isCanonical(column: number): boolean;
  /** The number of rows, and a digest of each group of columns. */
  digests(groups: number[][]): Promise<{ rows: number; sums: number[] }>;
  /** A digest of the whole rows in each bucket. */
  buckets(bucketing: Bucketing): Promise<Map<number, Tally>>;
  rows(bucketing: Bucketing, wanted: Set<number>, onRow: (row: Cell[]) => void): Promise<void>;
}

/** Two sums below it add up exactly in a double. */
const MODULUS = 2 ** 52;
/** Stands for a hash that the engine could not compute, and outweighs all others. */
const NO_HASH = `-1${'0'.repeat(30)}`;

const field = (text: string | null): string => (text === null ? '' : `"${text.replaceAll('"', '""')}"`);

export const hashOf = (texts: (string | null)[]): number => parseInt(md5(texts.map(field).join()).slice(0, 13), 16);

async function stream(
  table: Relation,
  pairs: Pair[],
  end: End,
  where: string,
  onRow: (row: Cell[]) => void,
): Promise<void> {
  const list = pairs.map((pair, at) => `${pair[end].sql} AS vh_${at}`).join(', ');
  await toolAccessOf(table.database).stream(`SELECT ${list} FROM ${table.info.sqlName}${where}`, table.wait, onRow);
}

/** Hashes the rows here, one at a time. */
export function streamedSide(table: Relation, pairs: Pair[], end: End, coarse: boolean): Side {
  const spells: Spell[] = pairs.map((pair) => speller(pair.form, pair[end].numbers, coarse));
  const each = (use: (texts: (string | null)[], row: Cell[]) => void): Promise<void> =>
    stream(table, pairs, end, '', (row) =>
      use(
        spells.map((spell, at) => spell(row[at]!)),
        row,
      ),
    );
  const hashAt = (texts: (string | null)[], columns: number[]): number =>
    hashOf(columns.map((at) => texts[at] ?? null));
  return {
    inDatabase: false,
    isCanonical: () => true,
    async digests(groups) {
      const result = { rows: 0, sums: groups.map(() => 0) };
      await each((texts) => {
        result.rows++;
        groups.forEach((group, at) => (result.sums[at] = (result.sums[at]! + hashAt(texts, group)) % MODULUS));
      });
      return result;
    },
    async buckets({ by, count }) {
      const tallies = new Map<number, Tally>();
      await each((texts) => {
        const bucket = hashAt(texts, by) % count;
        const { rows, sum } = tallies.get(bucket) ?? { rows: 0, sum: 0 };
        tallies.set(bucket, { rows: rows + 1, sum: (sum + hashOf(texts)) % MODULUS });
      });
      return tallies;
    },
    rows: ({ by, count }, wanted, onRow) =>
      stream(table, pairs, end, '', (row) => {
        if (wanted.has(hashOf(by.map((at) => spells[at]!(row[at]!))) % count)) onRow(row);
      }),
  };
}

function asSum(value: Json | undefined): number {
  if (value === null) return 0;
  const digits = typeof value === 'string' || typeof value === 'number' ? /^\d+(?=(\.0*)?$)/.exec(String(value)) : null;
  if (!digits) throw new ValidationHookError('query', 'The database could not hash every row.');
  return Number(BigInt(digits[0]) % BigInt(MODULUS));
}

/** Hashes the rows where they are. Undefined if the engine cannot spell one of the columns. */
export function databaseSide(table: Relation, pairs: Pair[], end: End): Side | undefined {
  const { digest, sql } = table.engine;
  const spellings = pairs.map((pair) => digest?.spell(pair[end], pair.form));
  if (!digest || !spellings.every((spelling): spelling is Spelling => spelling !== undefined)) return undefined;
  const fields = spellings.map((spelling, at) => {
    const quoted = sql.concat([`'"'`, `REPLACE(${spelling.sql}, '"', '""')`, `'"'`]);
    return `CASE WHEN ${pairs[at]![end].sql} IS NULL THEN '' ELSE ${quoted} END`;
  });
  const hashAt = (columns: number[]): string =>
    digest.hash(sql.concat(columns.length > 0 ? columns.flatMap((at) => ["','", fields[at]!]).slice(1) : ["''"]));
  const sumOf = (hash: string): string => digest.sum?.(hash) ?? `SUM(COALESCE(${hash}, ${NO_HASH}))`;
  const bucketOf = ({ by, count }: Bucketing): string =>
    digest.remainder?.(hashAt(by), count) ?? `MOD(${hashAt(by)}, ${count})`;
  return {
    inDatabase: true,
    isCanonical: (at) => spellings[at]!.canonical,
    async digests(groups) {
      const aggregates = ['COUNT(*)', ...groups.map((group) => sumOf(hashAt(group)))];
      const [rows, ...sums] = await measure(
        table,
        aggregates.map((aggregate) => ({ sql: aggregate })),
      );
      return { rows: asCount(rows), sums: sums.map(asSum) };
    },
    async buckets(bucketing) {
      const hashed = `SELECT ${bucketOf(bucketing)} AS vh_bucket, ${hashAt([...pairs.keys()])} AS vh_hash FROM ${table.info.sqlName}`;
      const tallies = `SELECT vh_bucket, COUNT(*) AS vh_rows, ${sumOf('vh_hash')} AS vh_sum FROM (${hashed}) vh_hashed GROUP BY vh_bucket`;
      const { rows } = await table.read(tallies, bucketing.count + 1);
      return new Map(rows.map(([bucket, count, sum]) => [asCount(bucket), { rows: asCount(count), sum: asSum(sum) }]));
    },
    rows: (bucketing, wanted, onRow) =>
      stream(table, pairs, end, ` WHERE ${bucketOf(bucketing)} IN (${[...wanted].join(', ')})`, onRow),
  };
}
