import type { TableInfo } from '../../engines/database.js';
import { toCheck, type Finding } from '../../report/check.js';
import { hasCode, messageOf, ValidationHookError } from '../../support/errors.js';
import { withoutUndefined, type Json } from '../../support/objects.js';
import { plural } from '../../support/text.js';
import { parseInstant } from '../../support/time.js';
import { firstRows, sampleOf } from '../table/evidence.js';
import { missingColumn } from '../table/faults.js';
import type { ReadyCheck } from '../table/plan.js';
import { Shortfall, type Relation } from '../table/relation.js';
import { asCount, countRows, where, type Measure, type Measured } from '../table/scan.js';
import { condition, namesIn, query } from '../table/user-sql.js';
import type { ViewFault } from '../table/view-fault.js';
import { brief, type QueryShape, type RecencyShape, type RowsShape, type Shape, type TestSql } from './kind.js';
import { KINDS } from './kinds.js';
import { fillMarks, marksIn, type DbtCheck, type DbtTest } from './suite.js';
import { parseThreshold } from './threshold.js';

/** A dbt test on one table. No file can hold such a rule: they are made from `validation.dbt`. */
export interface DbtRule {
  type: 'dbt';
  test: DbtTest & { check: DbtCheck };
  /** The tables that its `ref`s and `source`s mean. */
  others: Record<string, TableInfo>;
  /** The run removed or changed the test. */
  isWithdrawn: boolean;
}

interface Result {
  failures: number;
  found: string;
  /** Returns what failed. */
  sql?: string | undefined;
  /** For source freshness, which has limits of its own. */
  onlyWarns?: boolean;
}

interface Counting {
  measures: Measure[];
  /** Tells a test that the database cannot read from data that the test cannot read. */
  sql?: string;
  count(values: Json[]): Result | Promise<Result>;
}

function testSqlOf({ test, others }: DbtRule, table: Relation): TestSql {
  const code = (written: string): string =>
    fillMarks(written.trim(), (id) => others[id]!.sqlName) + (/--|#/.test(written) ? '\n' : '');
  const checked = (written: string | undefined): string | undefined =>
    written === undefined ? undefined : condition(code(written), table);
  const filter = checked(test.check.where);
  return {
    table,
    model: filter ? `(SELECT * FROM ${table.info.sqlName} WHERE ${filter}) dbt_subquery` : table.info.sqlName,
    column(written, quote) {
      const name = quote
        ? written
        : /^(?:([\p{L}_][\p{L}\p{N}_$]*)|["`]+([^"`]+)["`]+)$/u.exec(written.trim())?.slice(1).join('');
      return name === undefined ? code(written) : table.columns([name])[0]!.sql;
    },
    code,
    condition: checked,
    // dbt pastes a value between quotes, so its authors double the quotes inside.
    value: (written, quote) => (quote ? table.engine.sql.literal(written.replaceAll("''", "'")) : code(written)),
    other: (mark) => others[marksIn(mark)[0]!]!,
  };
}

function countQuery(shape: QueryShape, { failCalc = shape.failCalc, limit }: DbtCheck, table: Relation): Counting {
  const sql = query(shape.sql, table.engine);
  const limited = limit === undefined || !failCalc ? sql : `SELECT * FROM (${sql}) dbt_failures LIMIT ${limit}`;
  const counting = `SELECT ${failCalc ?? 'COUNT(*)'} AS failures FROM (${limited}) dbt_internal_test`;
  return {
    measures: [],
    sql: counting,
    async count() {
      const [value] = (await table.read(counting, 1)).rows[0] ?? [];
      const failures = failCalc ? Number(value === undefined ? NaN : value) : asCount(value);
      if (Number.isNaN(failures)) throw new ValidationHookError('bad_reply', 'Its fail_calc gave no number.');
      const isOwnCalc = failCalc !== shape.failCalc;
      const amount = isOwnCalc
        ? `${brief(failCalc!)} is ${failures} over the ${shape.noun}s`
        : plural(failures, shape.noun);
      return { failures, found: `${amount} ${shape.fault}`, sql };
    },
  };
}

function countInScan(shape: RowsShape, check: DbtCheck, testSql: TestSql): Counting {
  const { table } = testSql;
  const { distinct, fault } = shape;
  const filter = [testSql.condition(check.where), shape.filter].filter(Boolean).join(' AND ');
  const fails = condition(shape.fails, table);
  const named = namesIn(shape.fails, table.engine.syntax).flatMap((name) => table.find(name)?.name ?? []);
  const shown = shape.show ?? table.columns([...new Set(named)]).map((column) => column.sql);
  const from = `FROM ${table.info.sqlName}${where(filter, filter ? fails : shape.fails)}`;
  const sql = distinct
    ? `SELECT ${distinct} AS value_field, COUNT(*) AS n_records ${from} GROUP BY ${distinct}`
    : `SELECT ${shown.join(', ') || '1 AS failing'} ${from}`;
  const noun = distinct ? 'value' : 'row';
  if (check.failCalc) return countQuery({ type: 'query', sql, noun, fault }, check, table);
  // Engines reorder AND, and a filter may be what keeps the expression from dividing by zero.
  const guarded = filter ? `CASE WHEN ${filter} THEN CASE WHEN ${fails} THEN 1 END END = 1` : fails;
  const values = { sql: `COUNT(DISTINCT CASE WHEN ${guarded} THEN ${distinct} END)`, onlyRows: guarded };
  return {
    measures: [distinct ? values : countRows(guarded)],
    sql,
    count: ([count]) => ({ failures: asCount(count), found: `${plural(asCount(count), noun)} ${fault}`, sql }),
  };
}

function countStale({ field, filter, errorBefore, warnBefore }: RecencyShape, testSql: TestSql): Counting {
  const sql = `SELECT MAX(${testSql.column(field)}) AS latest FROM ${testSql.model}${where(filter)}`;
  return {
    measures: [],
    sql,
    async count() {
      const [value] = (await testSql.table.read(sql, 1)).rows[0] ?? [];
      const latest = value === null ? -Infinity : parseInstant(value);
      if (latest === undefined) throw new ValidationHookError('unsupported', `${brief(field)} holds no date or time.`);
      const limit = [errorBefore, warnBefore].find((instant) => instant !== undefined && latest < instant);
      if (limit === undefined) return { failures: 0, found: 'The data is recent' };
      const seen =
        value === null ? `${brief(field)} has no values` : `The latest ${brief(field)} is ${value as string}`;
      const found = `${seen}; expected ${new Date(limit * 1000).toJSON().slice(0, 19)}Z or later`;
      return { failures: 1, found, sql, onlyWarns: limit !== errorBefore };
    },
  };
}

function countingOf(rule: DbtRule, table: Relation): Counting {
  const { kind, check } = rule.test;
  const sql = testSqlOf(rule, table);
  const shape: Shape = check.compiled
    ? { type: 'query', sql: check.compiled, noun: 'row', fault: 'returned by its compiled SQL' }
    : KINDS.get(kind)!.shape(check.args, sql);
  if (shape.type === 'rows') return countInScan(shape, check, sql);
  if (shape.type === 'query') return countQuery(shape, check, table);
  if (shape.type === 'recency') return countStale(shape, sql);
  const found = shape.problems.join(' ').replace(/\.$/, '') || 'No failure';
  return { measures: [], count: () => ({ failures: shape.problems.length, found }) };
}

/** dbt's verdict: `error_if` decides only where the severity is error, and `warn_if` after it. */
async function verdictOf(result: Result, check: DbtCheck, table: Relation): Promise<Finding & { warns?: boolean }> {
  const { errorIf = '!= 0', warnIf = '!= 0' } = check;
  const failures = check.failCalc ? result.failures : Math.min(result.failures, check.limit ?? Infinity);
  const errs = !check.warns && !result.onlyWarns && parseThreshold(errorIf)!(failures);
  const found = `${result.found}${check.where ? `, among those where ${brief(check.where)}` : ''}`;
  if (!errs && !parseThreshold(warnIf)!(failures))
    return {
      status: 'passed',
      message: failures === 0 ? undefined : `${found}, which it allows.`,
      observed: { failures },
    };
  const { sql } = result;
  const rows = (): ReturnType<Relation['read']> => firstRows(table, `SELECT * FROM (${sql}) dbt_failures`);
  return {
    status: 'failed',
    warns: !errs,
    message: `${found}.`,
    observed: withoutUndefined({ failures, sample: sql && (await sampleOf({ sample: rows }, table)), sql }),
    expected: check.warns ? { warn_if: warnIf } : { error_if: errorIf },
  };
}

/** A column that is gone fails the test, and data that breaks its SQL is an error. SQL that cannot run here is skipped. */
async function faultOf(error: unknown, { test }: DbtRule, sql: string | undefined, table: Relation): Promise<Finding> {
  table.context.signal.throwIfAborted();
  const { expression } = test.check.args;
  const missing = missingColumn(error, typeof expression === 'string' ? [expression] : [], table);
  const fault = missing === undefined ? error : table.lacks([missing]);
  if (fault instanceof Shortfall) return { status: 'failed', message: fault.message, observed: fault.observed };
  const isRejected = hasCode(error, 'query');
  const compiles = (): Promise<boolean> =>
    table.read(`SELECT 1 AS one FROM (${sql}) dbt_test WHERE 1 = 0`, 1).then(
      () => true,
      (again) => !hasCode(again, 'query'),
    );
  const cannotRun = hasCode(error, 'refused') || hasCode(error, 'unsupported') || (isRejected && !(await compiles()));
  return cannotRun
    ? { status: 'skipped', message: `Not run: ${messageOf(error)}` }
    : { status: 'error', message: messageOf(error) };
}

export const testLabel = ({ name, file }: DbtTest): string => `dbt test ${name} (${file})`;

const WITHDRAWN =
  ' This run removed or changed the test, and it would fail. Restore it and repair the data, or, if the task asked for that change, say so to the user.';

/** What the test needs from the table's scan, and its check. */
export function planDbtTest(rule: DbtRule, table: Relation, ofView: ViewFault): ReadyCheck {
  let counting: Counting;
  try {
    counting = countingOf(rule, table);
  } catch (error) {
    counting = { measures: [], count: () => Promise.reject(error as Error) };
  }
  async function findingOf(measured: Measured): Promise<Finding & { warns?: boolean }> {
    try {
      if ('error' in measured) throw measured.error;
      return await verdictOf(await counting.count(measured.values), rule.test.check, table);
    } catch (error) {
      return faultOf((await ofView(error)) ?? error, rule, counting.sql, table);
    }
  }
  return {
    measures: counting.measures,
    async check(head, measured) {
      const { warns, message, ...finding } = await findingOf(measured);
      const note = rule.isWithdrawn && finding.status === 'failed' ? WITHDRAWN : '';
      return toCheck(warns ? { ...head, severity: 'advisory' } : head, {
        ...finding,
        message: message && `${testLabel(rule.test)}: ${message}${note}`,
      });
    },
  };
}
