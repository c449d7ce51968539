import type { Rows } from '../../engines/database.js';
import type { Finding } from '../../report/check.js';
import { messageOf } from '../../support/errors.js';
import { type Json, stringify, withoutUndefined } from '../../support/objects.js';
import { clip, plural } from '../../support/text.js';
import { parseDecimal } from '../../support/decimal.js';
import { withBareNames } from './plain-sql.js';
import type { Relation } from './relation.js';
import { asCount, countRows, type Measure } from './scan.js';

const CELL_CHARS = 200;

type Tolerance = string | number | undefined;

export interface Failures {
  count: number;
  /** The figure of `totalFor`, if it asked for one. */
  total: Json | undefined;
  /** Completes "3 rows with ...". */
  fault: string;
  /** Returns the failing rows. */
  sql: string;
  /** The same rows in SQL that is easier to read. Asked only when the rule has failed. */
  plainSql?(): Promise<string>;
  sample(): Promise<Rows>;
  observed?: Record<string, unknown>;
  expected?: Record<string, unknown>;
}

function percentOf(tolerance: Tolerance): string | undefined {
  return typeof tolerance === 'string' && tolerance.includes('%') ? tolerance.replace('%', '') : undefined;
}

/** A percentage needs the number of rows that were checked. */
export function totalFor(tolerance: Tolerance, filter: string | undefined): Measure[] {
  return percentOf(tolerance) === undefined ? [] : [countRows(filter)];
}

export function allowedRows(tolerance: Tolerance, total: Json | undefined): number {
  const percent = parseDecimal(percentOf(tolerance));
  if (!percent) return Number(tolerance ?? 0);
  return Number((BigInt(asCount(total)) * percent.digits) / 10n ** BigInt(2 - percent.exponent));
}

export function firstRows(table: Relation, sql: string): Promise<Rows> {
  const { sampleRows } = table.context.settings;
  return table.read(table.engine.sql.limit(sql, sampleRows), sampleRows);
}

export function cell(value: Json): Json {
  const text = typeof value === 'string' ? value : stringify(value);
  return text.length > CELL_CHARS ? clip(text, CELL_CHARS) : value;
}

export async function sampleOf(
  failures: Pick<Failures, 'sample'>,
  { context }: Relation,
): Promise<Record<string, Json>[] | undefined> {
  if (context.settings.sampleRows === 0) return undefined;
  try {
    const { columns, rows } = await failures.sample();
    const keys = columns.map((name, index) => (columns.indexOf(name) === index ? name : `${name}_${index + 1}`));
    return rows
      .slice(0, context.settings.sampleRows)
      .map((row) => Object.fromEntries(keys.map((key, index) => [key, cell(row[index] ?? null)])));
  } catch (error) {
    // The count stands, so the rule has failed even with no rows to show.
    context.signal.throwIfAborted();
    context.warn(`Could not fetch a sample of failing rows: ${messageOf(error)}`);
    return undefined;
  }
}

/** Weighs the failing rows against the tolerance, and fetches evidence only if the rule fails. */
export async function rowFinding(
  { tolerance, filter }: { tolerance?: Tolerance; filter?: string | undefined },
  failures: Failures,
  table: Relation,
): Promise<Finding> {
  const { count, total, fault } = failures;
  const counts = withoutUndefined({ failing_rows: count, checked_rows: total === undefined ? total : asCount(total) });
  if (count === 0) return { status: 'passed', observed: counts };
  const allowed = allowedRows(tolerance, total);
  const found = `${plural(count, 'row')} ${fault}${filter === undefined ? '' : `, among those where ${clip(filter, 200)}`}`;
  const limit = `the tolerance of ${percentOf(tolerance) ? `${tolerance} (${plural(allowed, 'row')})` : plural(allowed, 'row')}`;
  if (count <= allowed) return { status: 'passed', message: `${found}, within ${limit}.`, observed: counts };
  const sql = failures.plainSql ? await withBareNames(table, await failures.plainSql()) : failures.sql;
  return {
    status: 'failed',
    message: tolerance ? `${found}, above ${limit}.` : `${found}.`,
    observed: withoutUndefined({ ...counts, ...failures.observed, sample: await sampleOf(failures, table), sql }),
    expected: { ...failures.expected, max_failing_rows: allowed },
  };
}
