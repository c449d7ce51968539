import type { ColumnInfo, Database, Rows } from '../../connectors/database/database.js';
import type { Delivery } from '../../connectors/delivery.js';
import type { CheckContext } from '../../connectors/services.js';
import type { Dialect } from '../../sql/dialect.js';
import type { Wait } from '../../support/deadline.js';
import { ValidationHookError } from '../../support/errors.js';
import { didYouMean } from '../../support/suggest.js';
import { parseType } from './column-types.js';
import { duckdb } from './engines/duckdb.js';
import type { Column, EngineSql } from './engines/engine-sql.js';
import { generic } from './engines/generic.js';
import { mysql } from './engines/mysql.js';
import { postgresql } from './engines/postgresql.js';
import { sqlite } from './engines/sqlite.js';

const ENGINES: Record<Dialect, EngineSql> = { sqlite, postgresql, mysql, duckdb, generic };

/** A fault in what was delivered, found before any row is read. It becomes a failed check. */
export class Shortfall extends Error {
  constructor(
    message: string,
    readonly observed: Record<string, unknown>,
  ) {
    super(message);
  }
}

/** A table, or a query in its place, with the means to read it. */
export class Relation {
  readonly dialect: Dialect;
  readonly engine: EngineSql;
  readonly wait: Wait;

  constructor(
    readonly database: Database,
    readonly info: { table: string; sqlName: string; columns: ColumnInfo[] },
    readonly context: CheckContext,
  ) {
    this.dialect = database.dialect;
    this.engine = ENGINES[database.dialect];
    this.wait = { signal: context.signal, timeoutMs: context.settings.queryTimeoutSeconds * 1000 };
  }

  read(sql: string, maxRows: number): Promise<Rows> {
    return this.database.read(sql, { ...this.wait, maxRows });
  }

  /** The column of exactly that name, else the only one that differs in case alone. */
  find(name: string): ColumnInfo | undefined {
    const alike = this.info.columns.filter((column) => column.name.toLowerCase() === name.toLowerCase());
    return alike.length === 1 ? alike[0] : alike.find((column) => column.name === name);
  }

  columns(names: readonly string[]): Column[] {
    const missing = names.filter((name) => !this.find(name));
    if (missing.length > 0) throw this.lacks(missing);
    return names.map((written) => {
      const { name, type, baseType = type } = this.find(written)!;
      return { name, sql: this.database.quoteIdentifier(name), type: parseType(baseType, this.dialect) };
    });
  }

  lacks(missing: string[]): Shortfall {
    const present = this.info.columns.map(({ name }) => name);
    const list = missing.map((name) => `"${name}"`).join(', ');
    const hint = missing.length === 1 ? didYouMean(missing[0]!, present) : '';
    const message = `${this.info.table} has no ${missing.length === 1 ? 'column' : 'columns'} ${list}.${hint}`;
    return new Shortfall(message, { missing_columns: missing });
  }
}

export function relationOf({ table }: Delivery, context: CheckContext): Relation {
  if (!table) throw new ValidationHookError('usage', 'The table was not described, so its rules cannot run.');
  return new Relation(table.database, table.info, context);
}
