import type { ColumnInfo, Database } from '../../engines/database.js';
import type { ResultColumn, ValueKind } from '../../engines/driver.js';
import { engineOf } from '../../engines/registry.js';
import type { Delivery } from '../../connectors/delivery.js';
import type { CheckContext } from '../../connectors/services.js';
import { ValidationHookError } from '../../support/errors.js';
import { isNumeric } from '../../engines/column-types.js';
import type { Column } from '../../engines/rule-sql.js';
import { findTable } from '../table/find-table.js';
import { Relation } from '../table/relation.js';
import { asCount, countRows, measure } from '../table/scan.js';
import { query } from '../table/user-sql.js';
import type { ReconcileRule } from './schema.js';

export interface Source {
  table: Relation;
  /** The columns of a query that hold numbers, as a query has no catalog entry. */
  numbers: Set<string>;
}

const NUMBER_KINDS = new Set<ValueKind>(['integer', 'decimal', 'float']);
const ROWS_TO_SEE_TYPES = 20;

/** Where the driver tells no types, the first rows must. */
async function sampledColumns(sql: string, table: Relation): Promise<ResultColumn[]> {
  const { columns, rows } = await table.read(sql, ROWS_TO_SEE_TYPES);
  return columns.map((name, at) => ({
    name,
    kind: rows.some((row) => typeof row[at] === 'number') ? 'float' : 'text',
  }));
}

async function querySource(written: string, database: Database, context: CheckContext): Promise<Source> {
  const sql = query(written, engineOf(database));
  const info = { table: 'The source query', sqlName: `(${sql}) vh_source`, columns: [] as ColumnInfo[] };
  const table = new Relation(database, info, context);
  const sampled = table.engine.sql.lacks.includes('result types');
  const columns = await (sampled ? sampledColumns(sql, table) : database.resultColumns(sql, table.wait));
  const numbers = new Set(columns.filter(({ kind }) => NUMBER_KINDS.has(kind)).map(({ name }) => name));
  for (const { name } of columns) {
    if (info.columns.some((column) => column.name === name))
      throw new ValidationHookError('query', `The query returns the column "${name}" twice. Give each its own name.`);
    // Portable SQL cannot read a number from a value of unknown type.
    info.columns.push({ name, type: sampled && numbers.has(name) ? 'double' : '', nullable: true });
  }
  return { table, numbers };
}

/** Which of these source columns hold numbers. With dynamic types only the values tell, where no known type is declared. */
export async function holdNumbers({ table, numbers }: Source, columns: Column[]): Promise<boolean[]> {
  const own = table.engine.sql;
  const untyped = own.isStoredNumber ? columns.filter(({ type }) => type.kind === 'other') : [];
  const counts = await measure(
    table,
    untyped.map(({ sql }) => countRows(own.isStoredNumber!(sql))),
  );
  const seen = new Set(untyped.filter((_, index) => asCount(counts[index]) > 0));
  return columns.map((column) => isNumeric(column.type) || numbers.has(column.name) || seen.has(column));
}

export async function openSource(rule: ReconcileRule, delivery: Delivery, context: CheckContext): Promise<Source> {
  const { source } = rule;
  const destination = delivery.table!;
  const fallback = delivery.target.type === 'transfer' ? delivery.target.source.name : destination.datasource;
  const datasource = context.services.datasourceFor({ datasource: source.datasource ?? fallback });
  const database = await context.services.database(datasource);
  if (source.query !== undefined) return querySource(source.query, database, context);

  const wait = { signal: context.signal, timeoutMs: context.settings.queryTimeoutSeconds * 1000 };
  const info = await findTable(database, source.table!, undefined, wait);
  if (!info)
    throw new ValidationHookError('config', `The source table ${source.table} does not exist in ${datasource}.`);
  const isDestination = datasource === destination.datasource && info.sqlName === destination.info.sqlName;
  if (isDestination && source.filter === rule.filter) {
    throw new ValidationHookError(
      'config',
      `The source ${source.table} is the destination itself. Set source.datasource.`,
    );
  }
  return { table: new Relation(database, info, context), numbers: new Set() };
}
