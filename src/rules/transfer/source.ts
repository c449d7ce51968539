import type { ColumnInfo, Database, TableInfo } from '../../engines/database.js';
import type { ResultColumn, ValueKind } from '../../engines/driver.js';
import { engineOf } from '../../engines/registry.js';
import type { Delivery } from '../../connectors/delivery.js';
import type { CheckContext } from '../../connectors/services.js';
import { ValidationHookError } from '../../support/errors.js';
import { tableOf, type TransferTarget } from '../../targets/target.js';
import { findTable } from '../table/find-table.js';
import { Relation } from '../table/relation.js';
import { query, withTable } from '../table/user-sql.js';
import type { ReconcileRule } from './schema.js';

const TYPE_OF_KIND: Partial<Record<ValueKind, string>> = {
  integer: 'bigint',
  float: 'double precision',
  binary: 'blob',
  dynamic: '',
};
const ROWS_TO_SEE_TYPES = 20;

/** Where the driver tells no types, the first rows must. */
async function sampledColumns(sql: string, table: Relation): Promise<ResultColumn[]> {
  const { columns, rows } = await table.read(sql, ROWS_TO_SEE_TYPES);
  return columns.map((name, at) => ({
    name,
    kind: rows.some((row) => typeof row[at] === 'number') ? 'float' : 'text',
  }));
}

/** The type as a catalog would give it, so that a query is compared as a table is. */
function typeOf({ kind, typeName, nativeType, precision, scale }: ResultColumn): string {
  if (kind === 'decimal' && precision) return `decimal(${precision},${scale})`;
  return typeName ?? nativeType ?? TYPE_OF_KIND[kind] ?? (kind === 'timestamp' ? 'datetime' : kind);
}

async function querySource(sql: string, database: Database, context: CheckContext): Promise<Relation> {
  const info = { table: 'The source query', sqlName: `(${sql}) vh_source`, columns: [] as ColumnInfo[] };
  const table = new Relation(database, info, context);
  const sampled = table.engine.sql.lacks.includes('result types');
  for (const column of await (sampled ? sampledColumns(sql, table) : database.resultColumns(sql, table.wait))) {
    const { name } = column;
    if (info.columns.some((other) => other.name === name))
      throw new ValidationHookError('query', `The query returns the column "${name}" twice. Give each its own name.`);
    info.columns.push({ name, type: typeOf(column), nullable: true });
  }
  return table;
}

/** The transfers that filled the delivered table. */
export function transfersOf(delivery: Delivery): TransferTarget[] {
  const own = delivery.target.type === 'transfer' ? [delivery] : (delivery.related ?? []);
  return own.flatMap(({ target }) => (target.type === 'transfer' ? [target] : []));
}

/** Undefined for a table that no transfer filled, under a rule that names no source. */
export async function openSource(
  rule: ReconcileRule,
  delivery: Delivery,
  context: CheckContext,
): Promise<Relation | undefined> {
  const { source = {} } = rule;
  const destination = delivery.table!;
  const isNamed = (source.table ?? source.query) !== undefined && !/^\{\{\s*table\s*\}\}$/i.test(source.table ?? '');
  const transfer = isNamed && delivery.target.type !== 'transfer' ? undefined : transfersOf(delivery).at(-1);
  if (!isNamed && !transfer && source.datasource === undefined) return undefined;
  const datasource = context.services.datasourceFor({
    datasource: source.datasource ?? transfer?.source.name ?? destination.datasource,
  });
  const database = await context.services.database(datasource);
  const engine = engineOf(database);
  const { table } = destination.info;
  const wait = { signal: context.signal, timeoutMs: context.settings.queryTimeoutSeconds * 1000 };
  const find = async (name: string, beside?: string): Promise<TableInfo> => {
    const info = await findTable(
      database,
      name,
      beside === undefined ? undefined : { table: name, schema: beside },
      wait,
    );
    if (!info) throw new ValidationHookError('config', `The source table ${name} does not exist in ${datasource}.`);
    return info;
  };
  const isElsewhere = datasource !== destination.datasource;
  const namesake = (): Promise<TableInfo> => find(table, isElsewhere ? tableOf(delivery.target)?.schema : undefined);
  if (source.query !== undefined) {
    const hasPlaceholder = withTable(source.query, '', engine.syntax) !== source.query;
    return querySource(
      query(source.query, engine, hasPlaceholder ? (await namesake()).sqlName : undefined),
      database,
      context,
    );
  }

  const info = await (isNamed ? find(source.table!.replace(/\{\{\s*table\s*\}\}/gi, () => table)) : namesake());
  if (!isElsewhere && info.sqlName === destination.info.sqlName && source.filter === rule.filter) {
    throw new ValidationHookError(
      'config',
      `The source ${source.table ?? table} is the destination itself. Set source.datasource.`,
    );
  }
  return new Relation(database, info, context);
}
