import type { Delivery } from '../../connectors/delivery.js';
import type { Finding } from '../../report/check.js';
import { hasCode, ValidationHookError } from '../../support/errors.js';
import { isNumeric, isTemporal } from '../../engines/column-types.js';
import { decimalJson, decimalText, subtract } from '../../support/decimal.js';
import { columnsOf } from '../table/fields.js';
import { Relation, Shortfall } from '../table/relation.js';
import { filterOf } from '../table/user-sql.js';
import { type Figure, type Profile, profileOf } from './profile.js';
import type { ReconcileRule } from './schema.js';
import { holdNumbers, openSource } from './source.js';

interface Difference {
  column?: string;
  metric: string;
  source: string | number | null;
  destination: string | number | null;
}

const DIFFERENCES_IN_MESSAGE = 5;

function filtered(table: Relation, rule: { filter?: string | undefined }): Relation {
  const filter = filterOf(rule, table);
  if (!filter) return table;
  const sqlName = `(SELECT * FROM ${table.info.sqlName} WHERE ${filter}) vh_filtered`;
  return new Relation(table.database, { ...table.info, sqlName }, table.context);
}

function agree(a: Figure, b: Figure): boolean {
  if (!a.value || !b.value) return a.value === b.value;
  return Math.abs(Number(decimalText(subtract(a.value, b.value)))) <= a.error + b.error;
}

function differencesOf(names: string[], source: Profile, destination: Profile): Difference[] {
  const shown = ({ value }: Figure): string | number | null => (value ? decimalJson(value) : null);
  const rows = { metric: 'row_count', source: source.rows, destination: destination.rows };
  const columns = names.flatMap((column, index) => {
    const pairs = [...source.columns[index]!].map(([metric, a]) => ({
      metric,
      a,
      b: destination.columns[index]!.get(metric)!,
    }));
    const differing = pairs.filter(({ a, b }) => !agree(a, b));
    // With other rows or other NULLs, another count of numbers says nothing new.
    const explained = source.rows !== destination.rows || differing.some(({ metric }) => metric === 'null_count');
    return differing
      .filter(({ metric }) => metric !== 'number_count' || !explained)
      .map(({ metric, a, b }) => ({ column, metric, source: shown(a), destination: shown(b) }));
  });
  return source.rows === destination.rows ? columns : [rows, ...columns];
}

function describe({ column, metric, source, destination }: Difference): string {
  const figure = metric.replace('_', ' ') + (column === undefined ? '' : ` of ${column}`);
  return `the ${figure} is ${destination}, but ${source} in the source`;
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

export async function reconcile(rule: ReconcileRule, delivery: Delivery, table: Relation): Promise<Finding> {
  const source = await atSource(() => openSource(rule, delivery, table.context));
  const listed = columnsOf(rule);
  const names = listed.length > 0 ? listed : source.table.info.columns.map(({ name }) => name);
  const theirs = await atSource(() => source.table.columns(names));
  const ours = table.columns(names);
  const numbers = await atSource(() => holdNumbers(source, theirs));
  const numeric = theirs.map(({ type }, index) => {
    const types = [type, ours[index]!.type];
    const unreadable = source.table.engine.sql.lacks.includes('casts to numbers') && !isNumeric(type);
    return (types.some(isNumeric) || numbers[index]!) && !types.some(isTemporal) && !unreadable;
  });

  const expected = await atSource(() => profileOf(filtered(source.table, rule.source), theirs, numeric));
  const observed = await profileOf(filtered(table, rule), ours, numeric);
  const differences = differencesOf(
    ours.map(({ name }) => name),
    expected,
    observed,
  );
  if (differences.length === 0) return { status: 'passed', observed: { row_count: observed.rows } };
  const more = differences.length - DIFFERENCES_IN_MESSAGE;
  const list = differences.slice(0, DIFFERENCES_IN_MESSAGE).map(describe).join('; ');
  return {
    status: 'failed',
    message: `${table.info.table} differs from its source: ${list}${more > 0 ? `; and ${more} more` : ''}.`,
    observed: { row_count: observed.rows, differences },
    expected: { row_count: expected.rows },
  };
}
