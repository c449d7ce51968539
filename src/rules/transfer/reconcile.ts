import type { Delivery } from '../../connectors/delivery.js';
import type { TableName } from '../../engines/database.js';
import { declaredKeys } from '../../engines/declared-keys.js';
import type { Finding } from '../../report/check.js';
import { hasCode, ValidationHookError } from '../../support/errors.js';
import { plural, someOf } from '../../support/text.js';
import type { BoundRule } from '../family.js';
import { columnsOf } from '../table/fields.js';
import { warnOfIdleFilter } from '../table/idle-filter.js';
import { Relation, Shortfall } from '../table/relation.js';
import { countRows, measure } from '../table/scan.js';
import { filterOf } from '../table/user-sql.js';
import { compare, type Comparison, NotCompared } from './compare.js';
import { failureOf } from './failure.js';
import { differingFigures } from './figures.js';
import { pairColumns } from './pairs.js';
import type { ReconcileRule } from './schema.js';
import { openSource, transfersOf } from './source.js';

const CAUSES = {
  foreign: 'the two engines keep such values in different shapes',
  rounding: 'too many of them differ by rounding. Round them in source.query',
};

function filtered(table: Relation, rule: { filter?: string | undefined } = {}): Relation {
  const filter = filterOf(rule, table);
  if (!filter) return table;
  const sqlName = `(SELECT * FROM ${table.info.sqlName} WHERE ${filter}) vh_filtered`;
  return new Relation(table.database, { ...table.info, sqlName }, table.context);
}

/** What is wrong with the source is the rule's fault, never the agent's. */
async function atSource<T>(work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof Shortfall) && !hasCode(error, 'query')) throw error;
    throw new ValidationHookError('refused', `In the source: ${error.message}`, { cause: error });
  }
}

/** The primary key of either table, if all its columns are compared. It serves only to show rows. */
async function primaryKey(tables: Relation[], names: string[]): Promise<string[]> {
  for (const { database, info, wait, context } of tables) {
    const { table, schema } = info as TableName;
    const keys = schema === undefined ? [] : await declaredKeys(database, schema, wait).catch(() => []);
    context.signal.throwIfAborted();
    const columns = keys.find((key) => key.kind === 'primary' && key.table === table)?.columns;
    if (columns?.every((column) => names.some((name) => name.toLowerCase() === column.toLowerCase()))) return columns;
  }
  return [];
}

function appendNote({ rows, among }: Comparison, table: string): string {
  const { sought, repeated } = among!;
  const found =
    sought < rows.source
      ? `${sought.toLocaleString('en-US')} of the source's ${plural(rows.source, 'row')} were looked for`
      : `The source's ${plural(rows.source, 'row')} were looked for`;
  const again = repeated > 0 ? ` ${plural(repeated, 'row')} of the source stand there again, as if loaded twice.` : '';
  return (
    `An append cannot be compared as a whole. ${found} in ${table} and found; its other ${plural(rows.destination - rows.source, 'row')} ` +
    `were not checked.${again} A filter that picks the appended rows makes the comparison exact.`
  );
}

export async function reconcile(
  bound: BoundRule<ReconcileRule>,
  delivery: Delivery,
  table: Relation,
): Promise<Finding> {
  const { rule } = bound;
  const { context } = table;
  const source = await atSource(() => openSource(rule, delivery, context));
  if (!source) {
    const message = `No transfer filled ${table.info.table}, and the rule names no source.`;
    // Outside a skill the rule meets every table, and is meant for the transfers among them.
    if (bound.source.startsWith('skill:')) context.warn(`${bound.name} (${bound.source}) compared nothing. ${message}`);
    return { status: 'skipped', message };
  }
  const listed = columnsOf(rule);
  const wanted = [...(listed.length > 0 ? listed : source.info.columns.map(({ name }) => name)), ...(rule.key ?? [])];
  const names = await atSource(() => [...new Set(source.columns(wanted).map(({ name }) => name))]);
  const [theirs, ours] = [source.columns(names), table.columns(names)];
  const tables = { source: await atSource(() => filtered(source, rule.source)), destination: filtered(table, rule) };
  const pairs = pairColumns(source, theirs, table, ours);
  const placesOf = (key: string[]): number[] =>
    table.columns(key).map(({ name }) => ours.findIndex((column) => column.name === name));
  let key: Promise<number[]> | undefined;
  const job = {
    tables,
    pairs,
    key: () => (key ??= Promise.resolve(rule.key ?? primaryKey([table, source], names)).then(placesOf)),
    allowsOthers:
      rule.filter === undefined &&
      (delivery.appendedSince === true || transfersOf(delivery).some(({ mode }) => mode === 'append')),
  };
  const figuresOf = (columns: number[]) =>
    differingFigures(
      tables.source,
      columns.map((at) => theirs[at]!),
      tables.destination,
      columns.map((at) => ours[at]!),
    );
  const passedOver = (columns: number[], what: string, cause: string): void =>
    context.warn(
      `Rule "${bound.name}" compared only the ${what} of ${someOf(
        columns.map((at) => pairs[at]!.name),
        50,
      )} in ${table.info.table}, not the values: ${cause.replace(/\.$/, '')}.`,
    );

  let comparison: Comparison;
  try {
    comparison = await compare(job);
  } catch (error) {
    // Which side's SQL was rejected shows when the source is read alone.
    if (hasCode(error, 'query'))
      await atSource(() =>
        measure(tables.source, [countRows(), ...theirs.map(({ sql }) => ({ sql: source.engine.sql.compute(sql) }))]),
      );
    if (!(error instanceof NotCompared)) throw error;
    const { rows, differences } = await figuresOf([...pairs.keys()]);
    if (job.allowsOthers && rows.destination > rows.source)
      throw new ValidationHookError(
        'unsupported',
        `An append cannot be compared as a whole, and its rows could not be looked for: ${error.message}`,
      );
    passedOver([...pairs.keys()], 'counts, sums and extremes', error.message);
    return differences.length > 0
      ? failureOf(table, { rows }, differences)
      : { status: 'passed', observed: { row_count: rows.source } };
  }

  const { rows } = comparison;
  for (const { columns, cause } of comparison.passedOver) passedOver(columns, 'NULLs', CAUSES[cause]);
  if (comparison.same) {
    const filter = rule.filter ?? rule.source?.filter;
    if (rows.source === 0 && filter !== undefined)
      await warnOfIdleFilter(bound, filter, rule.source?.filter ? source : table);
    const message = comparison.among && appendNote(comparison, table.info.table);
    if (message) context.warn(message);
    return { status: 'passed', message, observed: { row_count: rows.destination } };
  }
  const hasOthers = job.allowsOthers && rows.destination > rows.source;
  const explained = hasOthers ? [] : rows.source === rows.destination ? comparison.changed : [...pairs.keys()];
  const figures =
    explained.length === 0 ? undefined : await figuresOf(explained).catch(() => context.signal.throwIfAborted());
  return failureOf(
    table,
    { ...comparison, names: pairs.map(({ name }) => name), key: await job.key(), hasOthers },
    figures?.differences ?? [],
  );
}
