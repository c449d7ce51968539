import { ValidationHookError } from '../support/errors.js';
import { stringify } from '../support/objects.js';
import type { TableTarget } from '../targets/target.js';
import { dialectNamed } from './dialect.js';
import { tableChangesFromSql } from './table-changes.js';
import { schemaKey, tableKey } from './table-names.js';

export interface TargetsFromSqlOptions {
  /** `sqlite`, `postgresql`, `mysql`, `duckdb` or `generic`, or an alias such as `postgres` or `mariadb`. */
  dialect: string;
  /** Copied to every target. */
  datasource?: string | undefined;
}

export interface SqlTargets {
  /** The tables and views that the script wrote and that exist when it ends. */
  written: TableTarget[];
  /** The names that it dropped or renamed away, and that are gone when it ends. */
  dropped: TableTarget[];
}

/** The net effect of a script on permanent tables and views. */
export function targetsFromSql(sql: string, options: TargetsFromSqlOptions): SqlTargets {
  if (typeof sql !== 'string') throw new ValidationHookError('usage', 'targetsFromSql needs the SQL as a string.');
  const named: unknown = (options as TargetsFromSqlOptions | undefined)?.dialect;
  const dialect = typeof named === 'string' ? dialectNamed(named) : undefined;
  if (!dialect) {
    const problem = named === undefined ? 'needs a dialect' : `does not know the dialect ${stringify(named)}`;
    throw new ValidationHookError(
      'usage',
      `targetsFromSql ${problem}. Use sqlite, postgresql, mysql, duckdb or generic.`,
    );
  }

  const written = new Map<string, TableTarget>();
  const dropped = new Map<string, TableTarget>();
  const move = (table: TableTarget, from: typeof written, to: typeof written): void => {
    const key = tableKey(table, dialect);
    from.delete(key);
    if (!to.has(key)) to.set(key, table);
  };
  for (const change of tableChangesFromSql(sql, { dialect, datasource: options.datasource })) {
    if (change.kind === 'write') {
      move(change.table, dropped, written);
    } else if (change.kind === 'drop') {
      move(change.table, written, dropped);
    } else if (change.kind === 'rename') {
      move(change.from, written, dropped);
      move(change.to, dropped, written);
    } else if (change.kind === 'drop_schema') {
      const gone = schemaKey(change.schema, dialect);
      for (const table of written.values())
        if (schemaKey(table.schema, dialect) === gone) move(table, written, dropped);
    }
  }
  return { written: [...written.values()], dropped: [...dropped.values()] };
}
