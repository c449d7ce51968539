import { type Delivery, QUERY_NOT_KEPT } from '../../connectors/delivery.js';
import { declaredKeys, type DeclaredKey } from '../../engines/declared-keys.js';
import type { Finding } from '../../report/check.js';
import { withDeadline } from '../../support/deadline.js';
import { hasCode, messageOf } from '../../support/errors.js';
import { groupBy, type Json } from '../../support/objects.js';
import { clip } from '../../support/text.js';
import type { RuleContext } from '../family.js';
import { type Relation, relationOf } from '../table/relation.js';
import { Keys } from './keys.js';
import { type Builds, loadOf, readBuilds } from './query/builds.js';
import { readsAny } from './query/operand.js';
import type { Load } from './query/statement.js';
import type { SignalName } from './schema.js';
import { arbitraryValue } from './signals/arbitrary-value.js';
import { empty } from './signals/empty.js';
import { fanOut } from './signals/fan-out.js';
import { loadedTwice } from './signals/loaded-twice.js';
import { nullColumn } from './signals/null-column.js';
import { repeatedRows } from './signals/repeated-rows.js';
import { ungroupedOr } from './signals/ungrouped-or.js';
import { unmatchedJoin } from './signals/unmatched-join.js';
import { unmatchedValue } from './signals/unmatched-value.js';
import type { Signal, Subject } from './subject.js';

const SIGNALS: Record<SignalName, Signal> = {
  empty,
  null_column: nullColumn,
  loaded_twice: loadedTwice,
  unmatched_value: unmatchedValue,
  unmatched_join: unmatchedJoin,
  fan_out: fanOut,
  repeated_rows: repeatedRows,
  arbitrary_value: arbitraryValue,
  ungrouped_or: ungroupedOr,
};

const VALUE_CHARS = 80;

/** The tables of one validation share the keys of each schema. */
const keysByValidation = new WeakMap<RuleContext, Map<string, Promise<DeclaredKey[]>>>();

function remembered<T>(cache: Map<string, Promise<T>>, key: string, make: () => Promise<T>): Promise<T> {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key)!;
}

function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}

/** A view's definition is in the catalog, whoever made it. */
async function statementsOf(delivery: Delivery, table: Relation): Promise<{ statements: string[]; gap?: string }> {
  const { info } = delivery.table!;
  const statements = delivery.builtBy ?? [];
  if (info.kind === 'table')
    return statements.includes(QUERY_NOT_KEPT)
      ? { statements, gap: 'A query that built it is too long to read.' }
      : { statements };
  const created = statements.findLast((sql) => loadOf(sql, table)?.query !== undefined);
  try {
    return { statements: [created ?? (await table.database.tableDdl(info, table.wait))] };
  } catch (error) {
    table.context.signal.throwIfAborted();
    return { statements: [], gap: `Its definition could not be read: ${messageOf(error)}` };
  }
}

function subjectOf(
  known: { table: Relation; statements: string[]; loads: Load[]; read: () => Promise<Builds> },
  delivery: Delivery,
  context: RuleContext,
  signal: AbortSignal,
): Subject {
  const { table, read } = known;
  const { info, datasource } = delivery.table!;
  const wait = { ...table.wait, signal };
  const answers = new Map<string, Promise<Json[][]>>();
  const schemas = keysByValidation.get(context) ?? new Map<string, Promise<DeclaredKey[]>>();
  keysByValidation.set(context, schemas);
  const builds: Subject['builds'] = async () => (await read()).builds;
  return {
    ...known,
    builds,
    isView: info.kind === 'view',
    keys: once(async () => {
      const sources = (await builds()).flatMap(({ selects }) => selects.flatMap((select) => select.sources));
      const wanted = new Set([info, ...sources.flatMap((source) => source.table ?? [])].map(({ schema }) => schema));
      const keysIn = (schema = ''): Promise<DeclaredKey[]> =>
        remembered(schemas, `${datasource}\0${schema}`, () => declaredKeys(table.database, schema, wait));
      return new Keys((await Promise.all([...wanted].map((schema) => keysIn(schema)))).flat());
    }),
    hasChanged: (source) =>
      info.kind !== 'view' &&
      readsAny(
        source,
        ({ table: other }) =>
          other !== undefined && (other.sqlName === info.sqlName || delivery.isOlderThan?.(other) === true),
      ),
    first: (sql, maxRows = 1) =>
      remembered(answers, `${maxRows} ${sql}`, async () => {
        const { rows } = await table.database.read(table.engine.sql.limit(sql, maxRows), { ...wait, maxRows });
        return rows;
      }),
    shown: (values) =>
      values
        .slice(0, context.settings.sampleRows)
        .map((value) => (typeof value === 'string' ? clip(context.redact(value), VALUE_CHARS) : value)),
  };
}

/** `skipped` here means that the signal applies and could not be checked. */
async function findingOf(
  signal: Signal,
  subject: Subject,
  read: () => Promise<Builds>,
  budget: AbortSignal,
): Promise<Finding> {
  const { builds, gaps } = signal.needs === 'sql' ? await read() : { builds: [], gaps: [] };
  const probes = signal.needs === 'sql' ? builds.flatMap((build) => signal.plan(build, subject)) : signal.plan(subject);
  let gap = gaps[0];
  for (const probe of probes) {
    try {
      const proof = await probe();
      if (!proof) continue;
      const changed = proof.restsOn?.find((source) => subject.hasChanged(source));
      if (!changed) return { status: 'failed', message: proof.message, observed: proof.observed };
      gap ??= `${changed.label} has changed since the table was built.`;
    } catch (error) {
      budget.throwIfAborted();
      if (hasCode(error, 'unreachable')) throw error;
      gap ??= `A probe could not run: ${clip(subject.table.context.redact(messageOf(error)), 300)}`;
    }
  }
  return gap === undefined ? { status: 'passed' } : { status: 'skipped', message: gap };
}

/** Runs the signals side by side, all within the time that one query may take. */
export async function examine(
  names: SignalName[],
  delivery: Delivery,
  context: RuleContext,
): Promise<Map<SignalName, Finding>> {
  const table = relationOf(delivery, context);
  const { statements, gap } = await statementsOf(delivery, table);
  const loads = statements.flatMap((sql) => loadOf(sql, table) ?? []);
  const hasSql = gap !== undefined || loads.some(({ query }) => query !== undefined);
  const wanted = names.filter((name) => hasSql || SIGNALS[name].needs === 'table');
  const findings = new Map<SignalName, Finding>();
  let unfinished: Finding = { status: 'skipped' };
  try {
    await withDeadline('Probing', table.wait, (budget) => {
      const read = once(async () =>
        gap ? { builds: [], gaps: [gap] } : readBuilds(loads, table, { ...table.wait, signal: budget }),
      );
      const subject = subjectOf({ table, statements, loads, read }, delivery, context, budget);
      return Promise.all(
        wanted.map(async (name) => {
          const finding = await findingOf(SIGNALS[name], subject, read, budget).catch((error: unknown): Finding => {
            budget.throwIfAborted();
            return { status: 'error', message: messageOf(error) };
          });
          findings.set(name, finding);
        }),
      );
    });
  } catch (error) {
    context.signal.throwIfAborted();
    unfinished = { status: 'skipped', message: `${messageOf(error)}.` };
  }

  const result = new Map(wanted.map((name) => [name, findings.get(name) ?? unfinished]));
  const skipped = [...result].filter(([, { status }]) => status === 'skipped');
  for (const [message, some] of groupBy(skipped, ([, finding]) => finding.message)) {
    context.warn(`${table.info.table} was not checked for ${some.map(([name]) => name).join(', ')}. ${message}`);
  }
  const unknown: Finding = { status: 'skipped', message: 'No query is known to have built this table.' };
  return new Map(names.map((name) => [name, result.get(name) ?? unknown]));
}
