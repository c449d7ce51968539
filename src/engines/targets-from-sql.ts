import { ValidationHookError } from '../support/errors.js';
import { stringify } from '../support/objects.js';
import type { TableTarget } from '../targets/target.js';
import { engineNamed, ENGINES } from './registry.js';
import { tableChangesFromSql } from '../sql/table-changes.js';
import { schemaKey, tableKey } from '../sql/table-names.js';

export interface TargetsFromSqlOptions {
  /** A datasource's `type`, such as `postgresql` or `mariadb`, or `generic`. */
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
  const syntax = typeof named === 'string' ? engineNamed(named)?.syntax : undefined;
  if (!syntax) {
    const problem = named === undefined ? 'needs a dialect' : `does not know the dialect ${stringify(named)}`;
    const known = ENGINES.map(({ name }) => name);
    const list = `${known.slice(0, -1).join(', ')} or ${known.at(-1)}`;
    throw new ValidationHookError('usage', `targetsFromSql ${problem}. Use ${list}.`);
  }

  const written = new Map<string, TableTarget>();
  const dropped = new Map<string, TableTarget>();
  const bySchema = new Map<string, Set<TableTarget>>();
  const move = (table: TableTarget, from: typeof written, to: typeof written): void => {
    const key = tableKey(table, syntax);
    from.delete(key);
    if (to.has(key)) return;
    to.set(key, table);
    const schema = schemaKey(table.schema, syntax);
    if (to === written) bySchema.set(schema, (bySchema.get(schema) ?? new Set<TableTarget>()).add(table));
  };
  for (const change of tableChangesFromSql(sql, { syntax, datasource: options.datasource })) {
    if ('doubt' in change && change.doubt === 'write') continue;
    if (change.kind === 'write') {
      move(change.table, dropped, written);
    } else if (change.kind === 'drop') {
      move(change.table, written, dropped);
    } else if (change.kind === 'rename') {
      move(change.from, written, dropped);
      move(change.to, dropped, written);
    } else if (change.kind === 'drop_schema' || change.kind === 'rename_schema') {
      const gone = schemaKey(change.schema, syntax);
      for (const table of [...(bySchema.get(gone) ?? [])]) {
        if (!written.has(tableKey(table, syntax))) continue;
        move(table, written, dropped);
        if (change.kind === 'rename_schema') move({ ...table, schema: change.to }, dropped, written);
      }
    }
  }
  return { written: [...written.values()], dropped: [...dropped.values()] };
}
