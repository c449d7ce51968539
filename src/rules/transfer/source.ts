import type { ColumnInfo, Database } from '../../connectors/database/database.js';
import type { Delivery } from '../../connectors/delivery.js';
import type { CheckContext } from '../../connectors/services.js';
import { ValidationHookError } from '../../support/errors.js';
import { findTable } from '../table/find-table.js';
import { Relation } from '../table/relation.js';
import { query } from '../table/user-sql.js';
import type { ReconcileRule } from './schema.js';

export interface Source {
  table: Relation;
  /** The columns of a query that were seen to hold numbers, as a query has no catalog entry. */
  numbers: Set<string>;
}

const ROWS_TO_SEE_TYPES = 20;

async function querySource(written: string, database: Database, context: CheckContext): Promise<Source> {
  const sql = query(written, database.dialect);
  const info = { table: 'The source query', sqlName: `(${sql}) vh_source`, columns: [] as ColumnInfo[] };
  const table = new Relation(database, info, context);
  const { columns, rows } = await table.read(sql, ROWS_TO_SEE_TYPES);
  const numbers = new Set(columns.filter((_, index) => rows.some((row) => typeof row[index] === 'number')));
  for (const name of columns) {
    // Portable SQL cannot read a number from a value of unknown type.
    info.columns.push({
      name,
      type: database.dialect === 'generic' && numbers.has(name) ? 'double' : '',
      nullable: true,
    });
  }
  return { table, numbers };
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
