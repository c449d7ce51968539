import type { ColumnInfo, Database, Rows } from '../../engines/database.js';
import type { Delivery } from '../../connectors/delivery.js';
import type { CheckContext } from '../../connectors/services.js';
import type { Wait } from '../../support/deadline.js';
import { ValidationHookError } from '../../support/errors.js';
import { didYouMean } from '../../support/suggest.js';
import { parseType } from '../../engines/column-types.js';
import type { Engine } from '../../engines/engine.js';
import { engineOf } from '../../engines/registry.js';
import type { Column } from '../../engines/rule-sql.js';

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
  readonly engine: Engine;
  readonly wait: Wait;

  constructor(
    readonly database: Database,
    readonly info: { table: string; sqlName: string; columns: ColumnInfo[] },
    readonly context: CheckContext,
  ) {
    this.engine = engineOf(database);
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
      return { name, sql: this.database.quoteIdentifier(name), type: parseType(baseType, this.engine.types) };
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
